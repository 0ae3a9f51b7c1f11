import type { ServerResponse } from 'node:http';
import {
  constants,
  performServerHandshake,
  type ServerHttp2Session,
  type ServerHttp2Stream,
} from 'node:http2';
import type { TLSSocket } from 'node:tls';
import type { Context } from '@/lib/proxy/context';
import { handleRequest } from '@/lib/proxy/pipeline/1-route';
import { answerAtOnce } from '@/lib/proxy/pipeline/at-once';
import { respondAtOnce, StreamResponse } from '@/lib/proxy/respond/http2-response';
import { MAX_REQUEST_HEADER_BYTES, REFUSALS } from '@/lib/proxy/respond/refusals';
import { sendSynthetic } from '@/lib/proxy/respond/synthetic';
import { isBodyless } from '@/lib/proxy/server/request-head';
import { awaitsBody, IDLE_MS, WHOLE_REQUEST_MS } from '@/lib/proxy/server/slow-clients';
import { readStreamHead, StreamRequest } from './stream-request';

export const MAX_STREAMS = 100;
/** A browser cancels a page's worth of requests when it leaves. Cancelling without end is a way round MAX_STREAMS. */
export const MAX_RESETS = 300;
const RESET_WINDOW_MS = 10_000;
const LINGER_MS = 1000;

const OPTIONS = {
  // Twice our limit, so that most requests past that are told why.
  settings: { maxConcurrentStreams: MAX_STREAMS, maxHeaderListSize: 2 * MAX_REQUEST_HEADER_BYTES },
  // Each cookie can be a field of its own.
  maxHeaderListPairs: 2000,
  maxSendHeaderBlockLength: 131_072,
  maxSessionMemory: 32,
};

function serveStream(
  context: Context,
  incoming: StreamRequest,
  stream: ServerHttp2Stream,
  clientMs: number,
): void {
  const response = new StreamResponse(stream, incoming.method);
  // The phases are written for ServerResponse. test/edge/http2.test.ts holds the two to the same responses.
  const outgoing = response as unknown as ServerResponse;
  const giveUp = (): void => {
    if (!outgoing.headersSent && !incoming.complete) sendSynthetic(outgoing, REFUSALS.tooSlow);
    else stream.destroy(new Error('The client stalled.'));
  };
  const startedAt = Date.now();
  let sent = 0;
  let moved = false;
  if (!incoming.complete) stream.on('data', () => (moved = true));
  const watch = setInterval(() => {
    const blocked = stream.writableLength > 0 || stream.writableEnded;
    const pieces = response.piecesSent;
    const stalled = !moved && pieces === sent && (blocked || awaitsBody(incoming));
    [sent, moved] = [pieces, false];
    if (stalled || (!incoming.complete && Date.now() - startedAt > WHOLE_REQUEST_MS)) giveUp();
  }, clientMs);
  stream.on('close', () => clearInterval(watch));
  if (incoming.refusal) return sendSynthetic(outgoing, incoming.refusal);
  if (incoming.headers.expect?.toLowerCase() === '100-continue') stream.additionalHeaders({ ':status': 100 });
  // What is left of an upload is dropped, as node:http does.
  if (!incoming.complete) outgoing.on('finish', () => incoming.resume());
  handleRequest(context, incoming, outgoing);
}

/** Answers a plain hit from the stream, without the request and response objects that the phases need. */
function answeredAtOnce(
  context: Context,
  socket: TLSSocket,
  stream: ServerHttp2Stream,
  raw: string[],
): boolean {
  try {
    const head = readStreamHead(socket, stream, raw);
    const answer = stream.endAfterHeaders && !head.refusal && isBodyless(head) && answerAtOnce(context, head);
    if (!answer || !respondAtOnce(stream, answer)) return false;
    answer.count();
    return true;
  } catch {
    // With nothing sent, the phases will meet the same fault, and report it.
    return stream.headersSent;
  }
}

function ignore(): void {}

/** Serves HTTP/2 on a connection that has chosen it. */
export function serveSession(
  context: Context,
  socket: TLSSocket,
  clientMs: number,
  fastLane: boolean,
): ServerHttp2Session {
  const session = performServerHandshake(socket, OPTIONS);
  let open = 0;
  let refused = false;
  let resets = { count: 0, since: 0 };
  const closeIfIdle = (): void => void (open === 0 && session.destroy());
  // Headers that never end open no stream, so these two are their time-out as well.
  let idle = setTimeout(closeIfIdle, clientMs);
  const noteReset = (): void => {
    if (Date.now() - resets.since > RESET_WINDOW_MS) resets = { count: 0, since: Date.now() };
    if (++resets.count <= MAX_RESETS || refused) return;
    refused = true;
    session.goaway(constants.NGHTTP2_ENHANCE_YOUR_CALM);
    // Long enough for the client to read why.
    setTimeout(() => session.destroy(), LINGER_MS).unref();
  };
  session.on('error', () => socket.destroy()).on('close', () => clearTimeout(idle));
  session.on('stream', (stream: ServerHttp2Stream, _headers: unknown, _flags: number, raw: string[] = []) => {
    open++;
    let unread: NodeJS.Timeout | undefined;
    stream.on('error', ignore).on('close', () => {
      clearTimeout(unread);
      if (session.destroyed) return;
      if (stream.aborted || stream.rstCode) noteReset();
      if (--open > 0 || session.destroyed) return;
      clearTimeout(idle);
      idle = setTimeout(closeIfIdle, IDLE_MS);
    });
    if (stream.closed || refused) return;
    if (fastLane && answeredAtOnce(context, socket, stream, raw))
      unread = setTimeout(() => stream.destroy(new Error('The client stalled.')), clientMs);
    else serveStream(context, new StreamRequest(socket, stream, raw), stream, clientMs);
  });
  return session;
}
