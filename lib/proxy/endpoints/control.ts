import type { IncomingMessage, ServerResponse } from 'node:http';
import type { z } from 'zod';
import { BYPASS_COOKIE } from '@/lib/cache/request/cookies';
import { COMPARE_PATH, compareCommandSchema } from '@/lib/contracts/cache/fragment-suggestions';
import { INSPECT_PATH, inspectCommandSchema } from '@/lib/contracts/cache/inspection';
import { PROBE_PATH, probeCommandSchema } from '@/lib/contracts/cache/key-checks';
import { COUNT_PATH, countCommandSchema, LIST_PATH, listCommandSchema } from '@/lib/contracts/cache/listing';
import { WARM_PATH, warmRequestSchema } from '@/lib/contracts/jobs/warm';
import { APPLY_PATH, applyCommandSchema, jobPageSchema, SOURCE_PATH } from '@/lib/optimize/plan/protocol';
import type { Context } from '@/lib/proxy/context';
import { collect } from '@/lib/proxy/origin/collect';
import { sendSynthetic, type SyntheticResponse } from '@/lib/proxy/respond/synthetic';
import type { Site } from '@/lib/proxy/sites/site';
import { sameSecret } from '@/lib/runtime/secrets/secrets';
import { countEntries, listEntries } from './browse';
import { fetchToCompare } from './compare';
import { inspect } from './inspect';
import { applyResult, sourceFor } from './optimizer';
import { probe } from './probe';
import { warm } from './warm';

/** Paths under this never reach an origin. */
export const RESERVED_PREFIX = '/_warmfront/';

/** The largest command brings an asset manifest, a plan and details, and a process keeps none of them past 8 MB. */
const MAX_COMMAND_MEGABYTES = 32;

export function bearerToken({ headers }: IncomingMessage): string | undefined {
  return /^Bearer +(\S+)$/i.exec(headers.authorization ?? '')?.[1];
}

type CommandResponse = Omit<SyntheticResponse, 'reason'>;
type Command = (context: Context, body: unknown) => Promise<CommandResponse>;

function command<Message extends { siteId: string }>(
  schema: z.ZodType<Message>,
  run: (context: Context, site: Site, message: Message) => Promise<object>,
): Command {
  return async (context, body) => {
    const { data, error } = schema.safeParse(body);
    if (error) return { status: 400, body: error.message };
    if (!context.fleet.byId(data.siteId)) await context.controlPlane.follow();
    const site = context.fleet.byId(data.siteId);
    return site
      ? { status: 200, body: await run(context, site, data) }
      : { status: 404, body: 'There is no such site.' };
  };
}

/** What the worker can ask of a proxy, by path, under any host name. */
export const COMMANDS = new Map([
  [WARM_PATH, command(warmRequestSchema, warm)],
  [COMPARE_PATH, command(compareCommandSchema, fetchToCompare)],
  [PROBE_PATH, command(probeCommandSchema, probe)],
  [INSPECT_PATH, command(inspectCommandSchema, inspect)],
  [LIST_PATH, command(listCommandSchema, listEntries)],
  [COUNT_PATH, command(countCommandSchema, countEntries)],
  [SOURCE_PATH, command(jobPageSchema, sourceFor)],
  [APPLY_PATH, command(applyCommandSchema, applyResult)],
]);

async function runOnBody(context: Context, run: Command, message: IncomingMessage): Promise<CommandResponse> {
  let body: unknown;
  try {
    const read = await collect(message, { limit: MAX_COMMAND_MEGABYTES * 2 ** 20, deadline: Infinity });
    if (!read.complete) {
      // The rest is drained, so that the sender can be told why. It may hang up instead.
      read.body.on('error', () => {}).resume();
      return { status: 413, body: `A command may have ${MAX_COMMAND_MEGABYTES} MB at most.` };
    }
    body = JSON.parse(read.bytes.toString());
  } catch {
    return { status: 400, body: 'A command must be whole, and JSON.' };
  }
  return run(context, body);
}

export async function serveCommand(
  context: Context,
  run: Command,
  message: IncomingMessage,
  outgoing: ServerResponse,
): Promise<void> {
  const allowed = message.method === 'POST' && sameSecret(bearerToken(message) ?? '', context.controlToken);
  const answer = allowed
    ? await runOnBody(context, run, message)
    : {
        status: 403,
        body: "Only Warmfront's worker may use this path. It must have the proxy's WARMFRONT_SECRET.",
      };
  sendSynthetic(outgoing, { ...answer, reason: 'reserved' });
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

export function serveReserved(path: string, outgoing: ServerResponse): void {
  const chosen = BYPASS_SWITCHES.get(path.slice(RESERVED_PREFIX.length));
  if (!chosen)
    return sendSynthetic(outgoing, {
      status: 404,
      reason: 'reserved',
      body: `${RESERVED_PREFIX} is reserved for Warmfront.`,
    });
  const cookie = `${BYPASS_COOKIE}=1; Max-Age=${chosen.maxAge}; Path=/; HttpOnly; SameSite=Lax`;
  sendSynthetic(outgoing, {
    status: 200,
    reason: 'reserved',
    body: chosen.body,
    headers: ['Set-Cookie', cookie],
  });
}
