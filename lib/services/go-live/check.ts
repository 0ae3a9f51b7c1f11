import { randomUUID } from 'node:crypto';
import { fieldValue } from '@/lib/cache/http/fields';
import { ARRIVAL_PATH, type ArrivalCheck, arrivalSchema } from '@/lib/contracts/sites/go-live';
import { controlToken, unseal } from '@/lib/runtime/secrets/secrets';
import type { ServiceContext } from '@/lib/services/context';
import { explainFailure, fetchFromOrigin, type FetchedResponse } from '@/lib/services/origin/fetch';
import { requireSite } from '@/lib/services/site/rows';

function explainDetour(url: string, { status, fields }: FetchedResponse): string {
  const cacheStatus = fieldValue(fields, 'cache-status') ?? '';
  if (cacheStatus.includes('detail=unknown-host'))
    return `Requests reach a Warmfront proxy, but not under the name ${new URL(url).hostname}. The server in front must pass on the Host header.`;
  if (cacheStatus.includes('detail=reserved'))
    return `${url} leads to another Warmfront, or to a proxy with another WARMFRONT_SECRET.`;
  if (status === 502 || status === 504)
    return `The server at ${url} answered ${status}, so it may not be able to reach the proxy. Check the proxy's address in its configuration.`;
  if (status === 401 || status === 403)
    return `${url} answered ${status}. A password or a firewall in front of the site keeps this check out.`;
  if (status >= 300 && status < 400)
    return `${url} redirects before the request reaches Warmfront. Check that this is the site's real address.`;
  return `${url} answered ${status}, but not through Warmfront. Its DNS or its web server still leads elsewhere.`;
}

/** Asks the public URL for a path that only a proxy with this secret can answer. */
export async function probeArrival(site: { id: string; url: string }, secret: string): Promise<ArrivalCheck> {
  const challenge = randomUUID();
  let response: FetchedResponse;
  try {
    response = await fetchFromOrigin(new URL(site.url), { address: site.url }, ARRIVAL_PATH + challenge);
  } catch (error) {
    return { arrives: false, summary: explainFailure(error, site.url) };
  }
  const opened = unseal(controlToken(secret), response.html.trim());
  const arrival = opened === undefined ? undefined : arrivalSchema.parse(JSON.parse(opened));
  if (!arrival) return { arrives: false, summary: explainDetour(site.url, response) };
  if (arrival.challenge !== challenge)
    return {
      arrives: false,
      summary: `Something in front of ${site.url} answered with an old response. Check that it does not cache /_warmfront/arrival/.`,
    };
  if (arrival.siteId !== site.id)
    return {
      arrives: false,
      summary: `Requests to ${site.url} reach Warmfront as another site. The server in front must pass on the Host header.`,
    };
  return {
    arrives: true,
    summary: `Requests to ${site.url} reach Warmfront.`,
    untrustedProxy: arrival.forwarded && !arrival.trusted ? arrival.peer : undefined,
  };
}

export async function checkArrival(context: ServiceContext, siteId: string): Promise<ArrivalCheck> {
  return probeArrival(await requireSite(context, 'operate', siteId), context.config.secret);
}
