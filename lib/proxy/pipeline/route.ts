import type { IncomingMessage, ServerResponse } from 'node:http';
import { tokens } from '@/lib/cache/http/fields';
import { ARRIVAL_PATH } from '@/lib/contracts/sites/go-live';
import { splitTarget } from '@/lib/contracts/text/url';

import { isFileUrl } from '@/lib/optimize/plan/file-urls';
import { isPurgeRequest } from '@/lib/purge/wire';
import { redirectToPublicUrl } from '@/lib/proxy/endpoints/redirect';
import { serveArrival } from '@/lib/proxy/endpoints/arrival';
import type { Context } from '@/lib/proxy/context';
import { COMMANDS, RESERVED_PREFIX, serveCommand, serveReserved } from '@/lib/proxy/endpoints/control';
import type { RequestContext, Exchange } from '@/lib/proxy/request/exchange';
import { REFRESH_SCRIPT_TARGET, sendRefreshScript } from '@/lib/proxy/esi/refresh-script';
import { serveGenerated } from '@/lib/proxy/optimize/generated-files';
import { destinationOf, type Inbound, toCacheRequest } from '@/lib/proxy/request/inbound';
import {
  isSpeculative,
  NAVIGATION_PATH,
  refusePrefetch,
  serveNavigation,
} from '@/lib/proxy/endpoints/navigation';
import { loopToken } from '@/lib/proxy/origin/client';
import { isPreview, servePreview } from '@/lib/proxy/endpoints/preview';
import { servePurge } from '@/lib/proxy/endpoints/purge';
import type { Refusal } from '@/lib/proxy/server/refusals';
import { needsHttps } from '@/lib/proxy/request/scheme';
import { sendFault, sendSynthetic } from '@/lib/proxy/respond/synthetic';
import { serve } from './serve';
import type { Site } from '@/lib/proxy/sites/site';
import { challengeAnswer, sendChallenge } from '@/lib/proxy/endpoints/acme-challenge';

/** Finds the site that a request is for, or the response that says why there is none. */
export function locate(
  { fleet }: Context,
  incoming: Inbound,
): { site: Site; target: string; host: string } | Refusal {
  const destination = destinationOf(incoming);
  if (!destination) return { status: 400, reason: 'bad-request', body: 'The request target must be a path.' };
  const site = fleet.byHost(destination.host);
  if (!site && fleet.epoch === undefined) {
    return {
      status: 503,
      reason: 'not-ready',
      body: 'Warmfront cannot reach its database and knows no sites yet.',
    };
  }
  if (!site) {
    const body = `Warmfront has no site with the host name "${destination.host.slice(0, 255)}". Add it in the dashboard.`;
    return { status: 421, reason: 'unknown-host', body };
  }
  const loops = incoming.headers['cdn-loop'];
  if (loops !== undefined && tokens(loops.toString()).includes(loopToken(site).toLowerCase())) {
    return {
      status: 508,
      reason: 'origin-loop',
      body: "This site's origin address leads back to Warmfront.",
    };
  }
  return { site, target: destination.target, host: destination.host };
}

type Handler = (incoming: IncomingMessage, outgoing: ServerResponse) => Promise<void> | void;

function by(step: (exchange: Exchange) => Promise<void> | void, asked: RequestContext): Handler {
  return (incoming, outgoing) => step(exchangeOf(asked, incoming, outgoing));
}

function exchangeOf(
  { context, site, request, startedAt }: RequestContext,
  incoming: IncomingMessage,
  outgoing: ServerResponse,
): Exchange {
  return { context, site, request, startedAt, incoming, outgoing };
}

/** An ordinary visit, or the handler of any other request. The fast lane asks this too, so it must have no effects. */
export function direct(context: Context, inbound: Inbound): RequestContext | Handler {
  const startedAt = performance.now();
  const command = COMMANDS.get(inbound.url ?? '');
  if (command) return (incoming, outgoing) => serveCommand(context, command, incoming, outgoing);
  const located = locate(context, inbound);
  if (!('site' in located)) return (_, outgoing) => sendSynthetic(outgoing, located);
  const { site, target } = located;
  if (target.startsWith(ARRIVAL_PATH))
    return (incoming, outgoing) => serveArrival(context, located, incoming, outgoing);
  const challenge = challengeAnswer(site, target);
  if (challenge) return (_, outgoing) => sendChallenge(outgoing, challenge);
  if (target === REFRESH_SCRIPT_TARGET) return (_, outgoing) => sendRefreshScript(outgoing);
  const request = toCacheRequest(site, inbound, target);
  const asked = { context, site, request, startedAt };
  if (target.startsWith(RESERVED_PREFIX)) {
    if (isFileUrl(target)) return by(serveGenerated, asked);
    if (target === NAVIGATION_PATH) return by(serveNavigation, asked);
    return (_, outgoing) => serveReserved(splitTarget(target).path, outgoing);
  }
  if (isPurgeRequest(request.method, target, site.settings.purge.allowGet)) return by(servePurge, asked);
  if (site.row.aliasMode === 'redirect' && located.host !== site.host)
    return by((exchange) => redirectToPublicUrl(exchange, 'alias-redirect'), asked);
  if (needsHttps(asked)) return by((exchange) => redirectToPublicUrl(exchange, 'https-redirect'), asked);
  if (isPreview(asked)) return by(servePreview, asked);
  if (request.headers['save-data'] === 'on' && isSpeculative(asked)) return by(refusePrefetch, asked);
  return asked;
}

function dispatch(
  context: Context,
  incoming: IncomingMessage,
  outgoing: ServerResponse,
): Promise<void> | void {
  const directed = direct(context, incoming);
  return typeof directed === 'function'
    ? directed(incoming, outgoing)
    : serve(exchangeOf(directed, incoming, outgoing));
}

/** Handles one request. A fault costs that request alone. */
export function route(context: Context, incoming: IncomingMessage, outgoing: ServerResponse): void {
  const fail = (error: unknown): void => sendFault({ context, incoming, outgoing }, error);
  try {
    dispatch(context, incoming, outgoing)?.catch(fail);
  } catch (error) {
    fail(error);
  }
}
