import type { Entry } from '@/lib/cache/entry';
import type { Lookup } from '@/lib/cache/request/key';
import type { Exchange } from '@/lib/proxy/request/exchange';
import { toFields } from '@/lib/proxy/origin/client';
import { pass } from '@/lib/proxy/pipeline/pass';
import { prepare } from '@/lib/proxy/respond/stored-headers';
import type { CacheStatus } from '@/lib/proxy/respond/cache-status';
import { debugHeaders, noteVisit, sendStored } from '@/lib/proxy/respond/stored';
import { sendUnassembled } from './failure';
import { refreshingTemplate } from './refresh';
import { sendAssembled } from './send-assembled';
import { storedTemplate } from './template';

async function assembleStored(
  exchange: Exchange,
  lookup: Lookup,
  entry: Entry,
  cacheStatus: CacheStatus,
): Promise<void> {
  const { site } = exchange;
  const { head } = entry;
  const template = lookup.hasFragmentCookie ? await refreshingTemplate(site, entry) : storedTemplate(entry);
  if (typeof template === 'string')
    return pass(exchange, { outcome: 'pass', reason: template, forwarded: 'bypass' });
  const { staleAt = -Infinity } = site.statusOf(head).expiry ?? {};
  const ttl = Math.ceil((staleAt - Date.now()) / 1000);
  const { headers, location } = prepare(site, entry, 'identity', ttl <= 0);
  noteVisit(exchange, lookup, head, staleAt);
  return sendAssembled(exchange, {
    status: head.status,
    fields: toFields(location === undefined ? headers : [...headers, 'Location', location]),
    template,
    stored: true,
    head,
    personal: lookup.personal || lookup.authorized || lookup.hasFragmentCookie,
    cacheStatus,
    ttl,
    extraHeaders: site.settings.cache.debug ? debugHeaders(entry, site.host, ttl) : [],
  });
}

/** Whether this visitor gets the copy just as it is stored. */
export function isSentWhole(lookup: Lookup, { head }: Entry): boolean {
  return !head.parts && !lookup.hasFragmentCookie;
}

/** Sends a stored copy. One that has no parts goes out in this same turn of the event loop. */
export function deliverStored(
  exchange: Exchange,
  lookup: Lookup,
  entry: Entry,
  cacheStatus: CacheStatus,
): void {
  if (isSentWhole(lookup, entry)) return sendStored(exchange, lookup, entry, cacheStatus);
  assembleStored(exchange, lookup, entry, cacheStatus).catch((error: unknown) =>
    sendUnassembled(exchange, error),
  );
}
