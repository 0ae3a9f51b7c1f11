import type { Sql } from '@/lib/purge/log';

/** Notified when there may be new work, so that workers need not wait for their next poll. */
export const WORK_CHANNEL = 'warmfront_work';

export async function wakeWorkers(sql: Sql): Promise<void> {
  await sql(`SELECT pg_notify('${WORK_CHANNEL}', '')::text AS sent`);
}
