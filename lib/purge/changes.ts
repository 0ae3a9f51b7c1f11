import type { Change } from '@/lib/cache/edits/change';
import type { Sql } from './log';
import { planPurge, type PlannedPurge, type PurgeSite } from './plan';

/** The log records for a change that Warmfront noticed by itself. */
export function planChange(site: PurgeSite, change: Change): PlannedPurge[] {
  const { expired = [], deleted = [], targets = [] } = change;
  // Without inferred flags, pages have none to be found by.
  const all = change.all ?? !site.settings.cache.inferFlags;
  return [
    ...(deleted.length + targets.length > 0
      ? planPurge(site, { flags: deleted, urls: targets, mode: 'delete' })
      : []),
    ...(all || expired.length > 0
      ? planPurge(site, { ...(all ? { all } : { flags: expired }), mode: 'expire' })
      : []),
  ];
}

/** Has the worker ask a site's origin what changed. Requests that come before it does are merged. */
export async function requestCheck(sql: Sql, siteId: string, afterOrder: boolean): Promise<void> {
  await sql(
    `INSERT INTO site_check (site_id, asked_at, ordered) SELECT id, now(), $2::boolean FROM site WHERE id = $1
     ON CONFLICT (site_id) DO UPDATE
       SET asked_at = coalesce(site_check.asked_at, now()), ordered = site_check.ordered OR $2::boolean`,
    [siteId, afterOrder],
  );
}
