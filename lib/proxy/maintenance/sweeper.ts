import type { EntryHead } from '@/lib/cache/entry';
import { hasValidator } from '@/lib/cache/http/fields';
import { adopt } from '@/lib/proxy/entries/filter-room';
import { FilterIndex } from '@/lib/proxy/entries/filtered-pages';
import { isUnusable } from '@/lib/proxy/entries/save';
import { GENERATED, GENERATED_MS } from '@/lib/proxy/optimize/generated-files';
import type { Fleet } from '@/lib/proxy/sites/fleet';
import type { Store } from '@/lib/store/store';
import { paced } from './paced';

/** A copy past its grace with a validator is kept this much longer, because a 304 can still bring it back. */
const REVALIDATION_MS = 86_400_000;

function sweepOne(
  fleet: Fleet,
  store: Store,
  filters: FilterIndex,
  head: EntryHead,
  now: number,
): Promise<void> | undefined {
  if (head.siteId === GENERATED) return now - head.receivedAt > GENERATED_MS ? store.remove(head) : undefined;
  // Another proxy wrote it, knowing of a site or a purge that this one has yet to hear of.
  if (head.epoch === fleet.epoch && head.position > fleet.position) return undefined;
  const site = fleet.byId(head.siteId);
  if (!site) return store.remove(head);
  const { purge, expiry, needsReoptimizing } = site.statusOf(head);

  const mayRevalidate =
    expiry &&
    purge.state === 'untouched' &&
    hasValidator(head.fields) &&
    now < Math.max(expiry.staleAt, head.receivedAt) + REVALIDATION_MS;
  if (isUnusable(site, head, now) && !mayRevalidate) return store.remove(head);
  if (!adopt(filters, site, head)) return store.remove(head);
  const optimization =
    head.optimization && !needsReoptimizing
      ? { ...head.optimization, position: fleet.position }
      : head.optimization;
  if (head.position >= site.purges.position) return undefined;
  return store.amend({
    ...head,
    optimization,
    position: fleet.position,
    expiredAt: purge.state === 'expired' ? purge.at : undefined,
  });
}

/**
 * Frees the space of purged and unusable entries, and of filtered pages past their room. It moves the others up to
 * the current position so that they outlive the pruning of the log. Nothing is ever wrong for lack of a sweep.
 */
export async function sweep(
  fleet: Fleet,
  store: Store,
  signal?: AbortSignal,
  filters: FilterIndex = new FilterIndex(),
): Promise<void> {
  if (fleet.epoch === undefined) return;
  for await (const heads of paced(store.scan())) {
    if (signal?.aborted) return;
    const now = Date.now();
    await Promise.all(heads.map((head) => sweepOne(fleet, store, filters, head, now)));
  }
}
