import type { TaskKind } from '@/lib/contracts/jobs/task-kinds';
import type { Database } from '@/lib/db/client';
import { transact } from '@/lib/jobs/transact';
import type { Sql } from '@/lib/purge/log';
import { storable } from '@/lib/text/sql';
import { type TaskRun, tasks } from './tasks';

interface DueTask extends TaskRun {
  kind: string;
  dueAt: string;
}

async function attempt(sql: Sql, task: DueTask): Promise<{ result: string | null; error: string | null }> {
  await sql('SAVEPOINT task');
  try {
    if (!Object.hasOwn(tasks, task.kind))
      throw new Error(`This release has no task of the kind "${task.kind}".`);
    return { result: await tasks[task.kind as TaskKind](sql, task), error: null };
  } catch (error) {
    await sql('ROLLBACK TO SAVEPOINT task');
    const message = error instanceof Error ? error.message : String(error);
    return { result: null, error: storable(message.trim().slice(-500)) };
  }
}

/**
 * Runs a task if it is due. Its work and its record commit together under a lock, so it takes
 * effect exactly once, however many jobs arrive and even if the worker is killed halfway.
 */
export async function runTask(db: Database, id: string): Promise<void> {
  await transact(db, async (sql) => {
    const [lock] = await sql<{ won: boolean }>(
      `SELECT pg_try_advisory_xact_lock(hashtext('task'), hashtext($1::text)) AS won`,
      [id],
    );
    if (!lock?.won) return;
    const [task] = await sql<DueTask>(
      `SELECT kind, name, site_id AS "siteId", manual, due_at::text AS "dueAt" FROM scheduled_task WHERE id = $1 AND due_at IS NOT NULL`,
      [id],
    );
    if (!task) return;
    const started = performance.now();
    const { result, error } = await attempt(sql, task);
    // A run that came due meanwhile stays due.
    await sql(
      `UPDATE scheduled_task SET manual = manual AND due_at <> $2::text::timestamptz, due_at = nullif(due_at, $2::text::timestamptz),
         offered_at = NULL, last_run_at = now(), last_duration_ms = $3::float8, last_result = $4::text,
         last_error = coalesce($5::text, last_error), last_error_at = CASE WHEN $5::text IS NULL THEN last_error_at ELSE now() END
       WHERE id = $1`,
      [id, task.dueAt, performance.now() - started, result, error],
    );
  });
}
