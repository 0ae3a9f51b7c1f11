import type { IncomingMessage } from 'node:http';
import type { EntryHead } from '@/lib/cache/entry';
import { withoutFields } from '@/lib/cache/http/fields';
import { visibleFields } from '@/lib/cache/response/browser-headers';
import type { OnInterim } from '@/lib/proxy/origin/client';
import type { Exchange } from '@/lib/proxy/request/exchange';
import { StreamResponse } from './http2-response';
import { rawHead, statusLine } from './raw';

/** For one request. They are written with no back-pressure, and clients give up after too many. */
export const MAX_INTERIM_RESPONSES = 5;

const FORWARDING_HEADERS = ['x-forwarded-for', 'x-forwarded-proto', 'x-real-ip', 'forwarded', 'via'];

function cameThroughServer({ headers }: IncomingMessage): boolean {
  return FORWARDING_HEADERS.some((name) => headers[name] !== undefined);
}

/** HTTP/1.0 has no interim responses. An HTTP/1.1 server in front may take one for the page, unless the operator says not. */
function takesInterim({ site, incoming }: Exchange): boolean {
  if (incoming.httpVersion === '2.0') return true;
  return incoming.httpVersion === '1.1' && (site.settings.hints.early || !cameThroughServer(incoming));
}

/** Passes the origin's 102 and 103 on to this visitor alone. Returns nothing for one who cannot take them. */
export function interimRelay(exchange: Exchange): OnInterim | undefined {
  if (!takesInterim(exchange)) return undefined;
  const { outgoing } = exchange;
  let sent = 0;
  return ({ status, fields }) => {
    if (outgoing.headersSent || outgoing.destroyed || ++sent > MAX_INTERIM_RESPONSES) return;
    const headers = withoutFields(visibleFields(fields), ['set-cookie']).flat();
    if (outgoing instanceof StreamResponse) outgoing.writeInterim(status, headers);
    // Node's writeEarlyHints throws for many valid links. A response that waits behind a pipelined one has no socket yet.
    else if (outgoing.socket?.writable) outgoing.socket.write(rawHead(statusLine(status), headers));
  };
}

/** Sends a 103 to a browser that is about to wait for the origin. HTTP/1.0 has no such status. */
export function sendEarlyHints(
  { context, site, request, incoming, outgoing }: Exchange,
  target: string,
  previous?: EntryHead,
): void {
  const navigates = request.method === 'GET' && request.headers.accept?.startsWith('text/html');
  if (!site.settings.hints.early || !navigates || incoming.httpVersion === '1.0') return;
  const link = context.earlyHints.linksOf(site, target, previous);
  if (link) outgoing.writeEarlyHints({ link });
}
