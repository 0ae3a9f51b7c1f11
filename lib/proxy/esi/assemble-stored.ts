import type { Entry } from '@/lib/cache/entry';
import type { Lookup } from '@/lib/cache/request/key';
import { toFields } from '@/lib/proxy/origin/client';
import type { Exchange } from '@/lib/proxy/request/exchange';
import type { CacheStatus } from '@/lib/proxy/respond/cache-status';
import { debugHeaders, noteVisit } from '@/lib/proxy/respond/stored';
import { prepare } from '@/lib/proxy/respond/stored-headers';
import { sendAssembled } from './send-assembled';
import type { Template } from './template';

/** Sends a stored copy with its includes filled in. */
export function assembleStored(
  exchange: Exchange,
  { lookup, entry, cacheStatus }: { lookup: Lookup; entry: Entry; cacheStatus: CacheStatus },
  template: Template,
): Promise<void> {
  const { site } = exchange;
  const { head } = entry;
  const { staleAt = -Infinity } = site.statusOf(head).expiry ?? {};
  const ttl = Math.ceil((staleAt - Date.now()) / 1000);
  const { headers, location } = prepare(site, entry, 'identity', ttl <= 0);
  noteVisit(exchange, lookup, head, staleAt, cacheStatus);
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
