import { ProblemError } from '@/lib/contracts/api/problem';
import type { Exchange } from '@/lib/proxy/request/exchange';
import { ADDRESS_CLAIMS, peerOf } from '@/lib/proxy/request/inbound';
import { sendSynthetic, type SyntheticResponse } from '@/lib/proxy/respond/synthetic';
import { planPurge } from '@/lib/purge/plan';
import { parsePurgeRequest } from '@/lib/purge/wire';
import { bareAddress, clientAddress } from '@/lib/runtime/network/addresses';
import { sameSecret } from '@/lib/runtime/secrets/secrets';
import { bearerToken } from './control';

function hasToken({ context, site, incoming }: Exchange): boolean {
  const given = [incoming.headers['x-purge-token']?.toString(), bearerToken(incoming)];
  return given.some(
    (token) =>
      token && [site.purgeToken, context.apiToken].some((known) => known && sameSecret(token, known)),
  );
}

/**
 * Every address that the request may have come from. A relay that is not a trusted proxy, such as a
 * TLS terminator on loopback, does not vouch for whoever is behind it, so those must be allowed too.
 */
function senders({ site, incoming }: Exchange): string[] {
  const header = (name: string): string | undefined => incoming.headers[name]?.toString();
  const peer = peerOf(incoming);
  const forwardedFor = header('x-forwarded-for');
  const trusted = site.trustsProxy(peer);
  if (trusted && forwardedFor !== undefined) return [clientAddress(peer, forwardedFor, site.trustsProxy)];
  const claimed = [forwardedFor, ...ADDRESS_CLAIMS.map(header)].flatMap(
    (value) => value?.split(',').map(bareAddress) ?? [],
  );
  // Forwarded is not parsed, so it names a sender that no list can allow.
  return [peer, ...claimed, ...(header('forwarded') === undefined ? [] : ['an address in Forwarded'])];
}

async function answer(exchange: Exchange): Promise<SyntheticResponse> {
  const { context, site, request } = exchange;
  const addresses = senders(exchange);
  const denied = hasToken(exchange) ? undefined : addresses.find((address) => !site.mayPurge(address));
  if (denied !== undefined) {
    const body = `Purging needs the site's purge token in X-Purge-Token, or an allowed sender. Not allowed: ${denied}.`;
    return { status: 403, reason: 'purge-denied', body };
  }
  try {
    const purges = planPurge(site, parsePurgeRequest(request.method, request.target, request.headers));
    const source = `${request.method} request from ${addresses[0] ?? ''}`.slice(0, 100);
    return { status: 200, reason: 'purge', body: await context.controlPlane.purge(purges, source) };
  } catch (error) {
    if (error instanceof ProblemError) return { status: error.status, reason: 'purge', body: error.message };
    context.log.warn({ site: site.host, cause: String(error) }, 'A purge request could not be logged.');
    const body = 'The purge could not be confirmed, because the database is unreachable. Send it again.';
    return { status: 503, reason: 'purge', body, headers: ['Retry-After', '5'] };
  }
}

/** Answers a plugin's purge request once every live proxy has applied it. */
export async function servePurge(exchange: Exchange): Promise<void> {
  sendSynthetic(exchange.outgoing, await answer(exchange));
}
