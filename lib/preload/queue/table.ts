import { splitTarget } from '@/lib/contracts/text/url';
import type { Sql } from '@/lib/purge/log';
import { purgePath } from '@/lib/purge/selector';
import { storable } from '@/lib/text/sql';

/** What every writer of the preload_url table has to know. */

/** `heat` ranks URLs by recent visits: it is log2 of the count plus the time in weeks. This is the current time in that unit. */
export const WEEKS_NOW = `(extract(epoch FROM now())::float8 / 604800)`;

/** The visits that a row's `heat` stands for, each halved for every week of its age. */
export function visitsOf(heat: number, now: Date): number {
  return Math.round(2 ** (heat - now.getTime() / 604_800_000) * 10) / 10;
}

/** Locks the queue of the site in $1 until commit. Writers of many rows take it first, so they cannot deadlock. */
export const QUEUE_LOCK = `SELECT pg_advisory_xact_lock(hashtext('preload'), hashtext($1::text))::text AS locked`;

export async function lockQueue(sql: Sql, siteId: string): Promise<void> {
  await sql(QUEUE_LOCK, [siteId]);
}

export function storedPurgePath(target: string): string {
  return storable(purgePath(splitTarget(target).path));
}
