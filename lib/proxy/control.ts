import type { IncomingMessage, ServerResponse } from 'node:http';
import { json } from 'node:stream/consumers';
import { BYPASS_COOKIE } from '@/lib/cache/cookies';
import { warmRequestSchema } from '@/lib/contracts/warm';
import { sameSecret } from '@/lib/runtime/secrets';
import type { Context } from './context';
import { type OwnReply, sendOwn } from './send-own';
import { warm } from './warm';

/** Paths under this never reach an origin. */
export const RESERVED_PREFIX = '/_warmfront/';

export function bearerToken({ headers }: IncomingMessage): string | undefined {
  return /^Bearer +(\S+)$/i.exec(headers.authorization ?? '')?.[1];
}

async function answerWarm(context: Context, message: IncomingMessage): Promise<Omit<OwnReply, 'reason'>> {
  if (message.method !== 'POST' || !sameSecret(bearerToken(message) ?? '', context.controlToken)) {
    return {
      status: 403,
      body: "Only Warmfront's worker may use this path. It must have the proxy's WARMFRONT_SECRET.",
    };
  }
  const wanted = warmRequestSchema.safeParse(await json(message).catch(() => undefined));
  if (!wanted.success) return { status: 400, body: wanted.error.message };
  if (!context.fleet.byId(wanted.data.siteId)) await context.link.follow();
  const site = context.fleet.byId(wanted.data.siteId);
  return site
    ? { status: 200, body: await warm(context, site, wanted.data) }
    : { status: 404, body: 'There is no such site.' };
}

export async function serveWarm(
  context: Context,
  message: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  sendOwn(response, { ...(await answerWarm(context, message)), reason: 'reserved' });
}

const BYPASS_SWITCHES = new Map([
  [
    'bypass',
    {
      maxAge: 86_400,
      body: `This browser bypasses the cache for a day. Open ${RESERVED_PREFIX}bypass/off to end that.`,
    },
  ],
  ['bypass/off', { maxAge: 0, body: 'This browser uses the cache again.' }],
]);

export function serveReserved(path: string, response: ServerResponse): void {
  const chosen = BYPASS_SWITCHES.get(path.slice(RESERVED_PREFIX.length));
  if (!chosen)
    return sendOwn(response, {
      status: 404,
      reason: 'reserved',
      body: `${RESERVED_PREFIX} is reserved for Warmfront.`,
    });
  const cookie = `${BYPASS_COOKIE}=1; Max-Age=${chosen.maxAge}; Path=/; HttpOnly; SameSite=Lax`;
  sendOwn(response, { status: 200, reason: 'reserved', body: chosen.body, headers: ['Set-Cookie', cookie] });
}
