import { USER_AGENTS } from '@/lib/cache/request/devices';
import type { CacheRequest } from '@/lib/cache/request/key';
import { PAGE_ACCEPT } from '@/lib/cache/request/shared-request';
import type { InspectCommand } from '@/lib/contracts/cache/inspection';
import type { Site } from '@/lib/proxy/sites/site';
import { withoutUntrustedHeaders, describeToOrigin } from './inbound';

/** A browser's request for a page, cleaned as any visitor's is. It comes through a trusted proxy if the site has one. */
export function requestFor(
  site: Site,
  { target, device, cookie, segment }: Omit<InspectCommand, 'fetch'>,
): CacheRequest {
  const { cache, network } = site.settings;
  const sent = {
    'user-agent': USER_AGENTS[device],
    accept: PAGE_ACCEPT,
    'accept-encoding': 'gzip, br',
    ...(cookie && { cookie }),
    ...(cache.segmentHeader && segment && { [cache.segmentHeader]: segment }),
  };
  const headers = describeToOrigin(
    site,
    withoutUntrustedHeaders(site, sent, network.trustedProxies.length > 0),
    undefined,
  );
  return { method: 'GET', target, headers, hasBody: false };
}
