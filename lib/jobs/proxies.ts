import { request } from 'undici';
import { LIVE_SECONDS, type Sql } from '@/lib/purge/log';
import { controlToken } from '@/lib/runtime/secrets/secrets';

/** No proxy took the request. The page is not the cause, so it does not count as an attempt. */
export class NoProxyError extends Error {}

/** The addresses of the live proxies, those furthest along the log first. */
export async function liveProxies(sql: Sql): Promise<string[]> {
  const rows = await sql<{ address: string }>(
    `SELECT address FROM proxy_node WHERE seen_at > now() - interval '${LIVE_SECONDS} seconds'
     GROUP BY address ORDER BY min(position) DESC, random()`,
  );
  return rows.map((row) => row.address);
}

/** For posting a JSON command to a proxy. */
export function controlHeaders(secret: string): Record<'authorization' | 'content-type', string> {
  return { authorization: `Bearer ${controlToken(secret)}`, 'content-type': 'application/json' };
}

/** The proxy enforces a command's time-out. This margin only guards against a proxy that has itself stopped answering. */
const MARGIN_MS = 10_000;

export interface ProxyCommand {
  path: string;
  message: object;
  timeoutMs: number;
  signal: AbortSignal;
}

/** The answer of the first of `addresses` that gives one. Nothing when that proxy rejects the command or fails on it. */
export async function commandProxy(
  addresses: string[],
  secret: string,
  command: ProxyCommand,
): Promise<unknown> {
  const { path, message, timeoutMs, signal } = command;
  let cause: unknown;
  for (const address of addresses) {
    try {
      const { statusCode, body } = await request(new URL(path, address), {
        method: 'POST',
        headers: controlHeaders(secret),
        body: JSON.stringify(message),
        headersTimeout: timeoutMs + MARGIN_MS,
        bodyTimeout: MARGIN_MS,
        signal,
      });
      const text = await body.text();
      if (statusCode === 200) return JSON.parse(text);
      if (statusCode === 400 || statusCode === 500) return undefined;
      cause = new Error(`${address} answered ${statusCode}: ${text.slice(0, 200)}`);
    } catch (error) {
      signal.throwIfAborted();
      cause = error;
    }
  }
  throw new NoProxyError('No proxy could be asked to fetch a page.', { cause });
}
