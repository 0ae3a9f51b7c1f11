import type { IncomingMessage, ServerResponse } from 'node:http';
import { tokens } from '@/lib/cache/http/fields';
import { ARRIVAL_PATH } from '@/lib/contracts/sites/go-live';
import { splitTarget } from '@/lib/contracts/text/url';
import { isFileUrl } from '@/lib/optimize/plan/file-urls';
import type { Context } from '@/lib/proxy/context';
import { challengeAnswer, sendChallenge } from '@/lib/proxy/endpoints/acme-challenge';
import { serveArrival } from '@/lib/proxy/endpoints/arrival';
import { COMMANDS, RESERVED_PREFIX, serveCommand, serveReserved } from '@/lib/proxy/endpoints/control';
import { generatedFromMemory, serveGenerated } from '@/lib/proxy/endpoints/generated-file';
import {
  isSpeculative,
  NAVIGATION_PATH,
  refusePrefetch,
  serveNavigation,
} from '@/lib/proxy/endpoints/navigation';
import { isPreview, originalTarget, servePreview } from '@/lib/proxy/endpoints/preview';
import { servePurge } from '@/lib/proxy/endpoints/purge';
import { redirectToPublicUrl } from '@/lib/proxy/endpoints/redirect';
import { addedScriptAt, sendAddedScript } from '@/lib/proxy/esi/refresh-script';
import { loopToken } from '@/lib/proxy/origin/client';
import type { Exchange, RequestContext } from '@/lib/proxy/request/exchange';
import { destinationOf, type Inbound, toCacheRequest } from '@/lib/proxy/request/inbound';
import { needsHttps } from '@/lib/proxy/request/scheme';
import { bypassStatus } from '@/lib/proxy/respond/cache-status';
import type { Refusal } from '@/lib/proxy/respond/refusals';
import type { Answer } from '@/lib/proxy/respond/stored';
import { sendFault, sendSynthetic } from '@/lib/proxy/respond/synthetic';
import type { Site } from '@/lib/proxy/sites/site';
import { isPurgeRequest } from '@/lib/purge/wire';
import { START } from './phases';
import { runPhases } from './run';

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

interface Handler {
  (incoming: IncomingMessage, outgoing: ServerResponse): Promise<void> | void;
  /** The same response, where it can be had with no wait. */
  fromMemory?(): Answer | undefined;
}

function by(step: (exchange: Exchange) => Promise<void> | void, requestContext: RequestContext): Handler {
  return (incoming, outgoing) => step(exchangeOf(requestContext, incoming, outgoing));
}

function exchangeOf(
  { context, site, request, startedAt }: RequestContext,
  incoming: IncomingMessage,
  outgoing: ServerResponse,
): Exchange {
  return { context, site, request, startedAt, incoming, outgoing };
}

function previewOrOriginal(exchange: Exchange): Promise<void> | undefined {
  const target = originalTarget(exchange.request.target);
  if (target === undefined) return servePreview(exchange);
  const request = { ...exchange.request, target };
  return runPhases({ ...exchange, request }, { name: 'pass', cacheStatus: bypassStatus('preview') });
}

/** An ordinary visit, or the handler of any other request. The fast path asks this too, so it must have no effects. */
export function route(context: Context, inbound: Inbound): RequestContext | Handler {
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
  const script = addedScriptAt(target);
  if (script) return (_, outgoing) => sendAddedScript(outgoing, script);
  const request = toCacheRequest(site, inbound, target);
  const requestContext = { context, site, request, startedAt };
  if (target.startsWith(RESERVED_PREFIX)) {
    if (isFileUrl(target))
      return Object.assign(by(serveGenerated, requestContext), {
        fromMemory: () => generatedFromMemory(requestContext),
      });
    if (target === NAVIGATION_PATH) return by(serveNavigation, requestContext);
    return (_, outgoing) => serveReserved(splitTarget(target).path, outgoing);
  }
  if (isPurgeRequest(request.method, target, site.settings.purge.allowGet))
    return by(servePurge, requestContext);
  if (site.row.aliasMode === 'redirect' && located.host !== site.host)
    return by((exchange) => redirectToPublicUrl(exchange, 'alias-redirect'), requestContext);
  if (needsHttps(requestContext))
    return by((exchange) => redirectToPublicUrl(exchange, 'https-redirect'), requestContext);
  if (isPreview(requestContext)) return by(previewOrOriginal, requestContext);
  if (request.headers['save-data'] === 'on' && isSpeculative(requestContext))
    return by(refusePrefetch, requestContext);
  return requestContext;
}

function dispatch(
  context: Context,
  incoming: IncomingMessage,
  outgoing: ServerResponse,
): Promise<void> | void {
  const routed = route(context, incoming);
  return typeof routed === 'function'
    ? routed(incoming, outgoing)
    : runPhases(exchangeOf(routed, incoming, outgoing), START);
}

/** Handles one request. A fault costs that request alone. */
export function handleRequest(context: Context, incoming: IncomingMessage, outgoing: ServerResponse): void {
  const fail = (error: unknown): void => sendFault({ context, incoming, outgoing }, error);
  try {
    dispatch(context, incoming, outgoing)?.catch(fail);
  } catch (error) {
    fail(error);
  }
}
