import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { endWithSynthetic } from '@/lib/proxy/respond/raw';
import { REFUSALS } from '@/lib/proxy/respond/refusals';
import type { ChildConfig } from '@/lib/runtime/child';

export interface Timeouts {
  /** For a request's headers, and for each silence while its body is sent or its response is read. */
  clientMs: number;
  /** For the requests in flight at a stop. */
  drainMs: number;
}

export function timeoutsOf({
  clientSeconds = 60,
  drainSeconds = 3,
}: Pick<ChildConfig, 'clientSeconds' | 'drainSeconds'>): Timeouts {
  return { clientMs: clientSeconds * 1000, drainMs: drainSeconds * 1000 };
}

/** Longer than the 60 s for which load balancers commonly keep an idle connection. */
export const IDLE_MS = 75_000;
export const WHOLE_REQUEST_MS = 3_600_000;

/** The body is unfinished, and not because we have stopped reading it. */
export function awaitsBody(incoming: IncomingMessage): boolean {
  return !incoming.complete && incoming.readableLength === 0;
}

/** Ends an HTTP/1.1 connection on which no byte has moved for a while, unless it is the visitor who is waiting. */
export function endIfStalled(socket: Socket, response: ServerResponse | undefined): void {
  if (socket.writableLength > 0 || response?.writableFinished) return void socket.destroy();
  // Before the first request, Node's own time-out for headers answers.
  if (!response || !awaitsBody(response.req)) return;
  if (response.headersSent) socket.destroy();
  else endWithSynthetic(socket, REFUSALS.tooSlow);
}
