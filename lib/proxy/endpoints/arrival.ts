import type { IncomingMessage, ServerResponse } from 'node:http';
import { type Arrival, ARRIVAL_PATH } from '@/lib/contracts/sites/go-live';
import type { Context } from '@/lib/proxy/context';
import { peerOf } from '@/lib/proxy/request/inbound';
import { sendSynthetic } from '@/lib/proxy/respond/synthetic';
import type { Site } from '@/lib/proxy/sites/site';
import { seal } from '@/lib/runtime/secrets/secrets';

const MAX_CHALLENGE_LENGTH = 64;

/** Shows the go-live check that its request came here, and by which way. Only this installation can read the answer. */
export function serveArrival(
  { controlToken }: Context,
  { site, target }: { site: Site; target: string },
  incoming: IncomingMessage,
  outgoing: ServerResponse,
): void {
  const peer = peerOf(incoming);
  const arrival: Arrival = {
    challenge: target.slice(ARRIVAL_PATH.length, ARRIVAL_PATH.length + MAX_CHALLENGE_LENGTH),
    siteId: site.id,
    peer,
    forwarded: incoming.headers['x-forwarded-for'] !== undefined,
    trusted: site.trustsProxy(peer),
  };
  sendSynthetic(outgoing, {
    status: 200,
    reason: 'reserved',
    body: seal(controlToken, JSON.stringify(arrival)),
  });
}
