import type { TaskKind } from '@/lib/contracts/jobs/task-kinds';
import { counted } from '@/lib/contracts/text/counted';
import { sweepObjects } from '@/lib/objects/maintenance';
import { cleanUpOptimizations } from '@/lib/optimize/jobs/maintenance';
import { MIN_REWARM_SECONDS, queueExpired, refreshSites } from '@/lib/preload/queue/maintenance';
import { queueFullPreload, runForOperator } from '@/lib/preload/queue/requeue';
import { pruneSamples } from '@/lib/preload/queue/samples';
import { advanceLog, logPurges, pruneLog, type Sql } from '@/lib/purge/log';
import { rollUpSpans } from '@/lib/stats/roll-up';
import { rollUpStatistics } from './rollup';

export interface TaskRun {
  name: string;
  /** Null for every site. */
  siteId: string | null;
  /** An operator asked for this run, so it does not wait for intervals of its own. */
  manual: boolean;
}

/** Runs inside the transaction that records the run, and says what it did. */
type Task = (sql: Sql, run: TaskRun) => Promise<string>;

function chosenSites(sql: Sql, { siteId }: TaskRun): Promise<{ id: string; preset: string }[]> {
  return sql(`SELECT id, preset FROM site WHERE id = coalesce($1::text, id) ORDER BY id`, [siteId]);
}

function preloadTask(rebuild: boolean): Task {
  return async (sql, run) => {
    const sites = (await chosenSites(sql, run)).filter(({ preset }) => preset !== 'standard');
    if (run.siteId !== null && sites.length === 0)
      throw new Error('A site on the standard preset is never preloaded.');
    for (const { id } of sites) await queueFullPreload(sql, id, { rebuild });
    for (const { id } of sites) await runForOperator(sql, id);
    return `Queued ${counted(sites.length, 'site')}.`;
  };
}

async function deleteOld(sql: Sql, table: string, column: string, age: string): Promise<number> {
  const [row] = await sql<{ count: number }>(
    `WITH old AS (DELETE FROM ${table} WHERE ${column} < now() - interval '${age}' RETURNING 1) SELECT count(*)::int AS count FROM old`,
  );
  return row?.count ?? 0;
}

const AUDIT_ENTRIES_EACH = 50_000;

/** Each action on each site has its own allowance, so that a flood of purges cannot push out anything else. */
async function trimAuditLog(sql: Sql): Promise<number> {
  const [row] = await sql<{ count: number }>(
    `WITH ranked AS (SELECT id, row_number() OVER (PARTITION BY site_id, action ORDER BY id DESC) AS place FROM audit_entry),
       old AS (DELETE FROM audit_entry WHERE id IN (SELECT id FROM ranked WHERE place > $1::int) RETURNING 1)
     SELECT count(*)::int AS count FROM old`,
    [AUDIT_ENTRIES_EACH],
  );
  return row?.count ?? 0;
}

export const tasks: Record<TaskKind, Task> = {
  preload: async (sql, { manual }) =>
    `Asked for the sitemaps of ${counted(await refreshSites(sql, manual), 'site')}.`,
  expiry: async (sql, { manual }) =>
    `Queued ${counted(await queueExpired(sql, manual ? 0 : MIN_REWARM_SECONDS), 'page')}.`,
  async 'purge-sweep'(sql) {
    await pruneLog(sql);
    const [log] = await sql<{ count: number }>(`SELECT count(*)::int AS count FROM purge`);
    return `The log holds ${counted(log?.count ?? 0, 'purge')}.`;
  },
  'object-sweep': async (sql) => `Dropped ${counted(await sweepObjects(sql), 'object')}.`,
  async 'stats-rollup'(sql) {
    await pruneSamples(sql);
    return `Merged ${counted((await rollUpStatistics(sql)) + (await rollUpSpans(sql)), 'row')}.`;
  },
  'optimizer-cleanup': async (sql) => `Dropped ${counted(await cleanUpOptimizations(sql), 'row')}.`,
  async cleanup(sql) {
    const dropped =
      (await deleteOld(sql, 'audit_entry', 'created_at', '1 year')) +
      (await trimAuditLog(sql)) +
      (await deleteOld(sql, 'api_token', 'expires_at', '30 days')) +
      (await deleteOld(sql, 'session', 'expires_at', '1 day')) +
      (await deleteOld(sql, 'sign_in_throttle', 'resets_at', '1 day')) +
      (await deleteOld(sql, 'worker_node', 'seen_at', '1 day'));
    return `Dropped ${counted(dropped, 'row')}.`;
  },
  'full-preload': preloadTask(false),
  rebuild: preloadTask(true),
  async clear(sql, run) {
    const position = await advanceLog(sql);
    const sites = await chosenSites(sql, run);
    const purges = sites.map(({ id }) => ({
      siteId: id,
      mode: 'delete' as const,
      selector: { pages: true as const },
    }));
    await logPurges(sql, { purges, source: `Schedule "${run.name}"`, position });
    return `Cleared ${counted(sites.length, 'site')}.`;
  },
};
