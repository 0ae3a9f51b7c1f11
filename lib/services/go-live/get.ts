import type { GoLiveGuide } from '@/lib/contracts/sites/go-live';
import { hostName } from '@/lib/contracts/text/url';
import type { Site as SiteRow } from '@/lib/db/generated/client';
import type { ServiceContext } from '@/lib/services/context';
import { proxyAddresses } from '@/lib/services/proxy/ask';
import { globalDefaults, requireSite, settingsOf } from '@/lib/services/site/rows';
import { caddySnippet, nginxSnippet } from './snippets';

/** Origins that would lead back to the web server in front once it passes this site's requests on. */
export function loopWarnings(site: Pick<SiteRow, 'url' | 'origin' | 'host' | 'aliases'>): string[] {
  const [url, origin] = [new URL(site.url), new URL(site.origin)];
  if (origin.port !== '' && origin.port !== url.port) return [];
  if ([site.host, ...site.aliases].includes(hostName(origin.host))) {
    return [
      `The origin is ${site.origin}, the site's own name. Once that name leads to Warmfront, requests would go round in a loop. Change the origin to the server's own address first.`,
    ];
  }
  const local = /^(?:localhost|127\.[\d.]+|\[::1\])$/.test(origin.hostname);
  return local
    ? [
        `The origin, ${site.origin}, has a port that the web server in front needs. If both run on one machine, move the origin to another port first.`,
      ]
    : [];
}

export async function getGoLiveGuide(context: ServiceContext, siteId: string): Promise<GoLiveGuide> {
  const site = await requireSite(context, 'view', siteId);
  const { originTimeoutSeconds } = settingsOf(site, await globalDefaults(context.db)).network;
  const proxies = await proxyAddresses(context);
  const front = { ...site, proxies, originTimeoutSeconds };
  return {
    proxies,
    snippets: proxies.length > 0 ? { nginx: nginxSnippet(front), caddy: caddySnippet(front) } : null,
    warnings: loopWarnings(site),
  };
}
