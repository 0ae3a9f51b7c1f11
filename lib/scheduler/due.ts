import { builtInTasks } from '@/lib/contracts/jobs/task-kinds';
import { OFFER_AGAIN } from '@/lib/jobs/lease';
import type { Sql } from '@/lib/purge/log';
import { nextRun } from './cron';

/** Gives each built-in task its row. Whether it is paused, and when it runs next, survive a restart. */
export async function registerBuiltInTasks(sql: Sql): Promise<void> {
  const rows = Object.entries(builtInTasks).map(([id, { name, cron }]) => ({
    id,
    name,
    cron,
    next: nextRun(cron, 'UTC', new Date()),
  }));
  await sql(
    `INSERT INTO scheduled_task AS task (id, kind, name, cron, time_zone, next_run_at)
     SELECT id, id, name, cron, 'UTC', next FROM jsonb_to_recordset($1::text::jsonb) AS known(id text, name text, cron text, next timestamptz)
     ON CONFLICT (id) DO UPDATE SET name = excluded.name, cron = excluded.cron, next_run_at = excluded.next_run_at
     WHERE (task.name, task.cron) <> (excluded.name, excluded.cron)`,
    [JSON.stringify(rows)],
  );
}

/**
 * Marks the tasks whose time has come and returns their IDs. Of several callers, one wins each
 * task. Times that were missed while no worker ran make a single run.
 */
export async function markDueTasks(sql: Sql): Promise<string[]> {
  const arrived = `NOT paused AND next_run_at <= now()`;
  const due = await sql<{ id: string; cron: string; timeZone: string; now: Date }>(
    `SELECT id, cron, time_zone AS "timeZone", now() FROM scheduled_task WHERE ${arrived} ORDER BY id`,
  );
  const marked: string[] = [];
  for (const { id, cron, timeZone, now } of due) {
    const won = await sql(
      `UPDATE scheduled_task SET due_at = now(), next_run_at = $2::text::timestamptz WHERE id = $1 AND ${arrived} RETURNING id`,
      [id, nextRun(cron, timeZone, now)?.toISOString() ?? null],
    );
    if (won.length > 0) marked.push(id);
  }
  return marked;
}

/** Lists the due tasks that have no job, and marks them as offered. */
export async function offerTasks(sql: Sql): Promise<string[]> {
  const rows = await sql<{ id: string }>(
    `UPDATE scheduled_task SET offered_at = now() WHERE id IN (
       SELECT id FROM scheduled_task WHERE due_at IS NOT NULL AND ${OFFER_AGAIN} FOR UPDATE SKIP LOCKED) RETURNING id`,
  );
  return rows.map((row) => row.id);
}
