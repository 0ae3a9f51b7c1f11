import { request } from 'undici';
import { WARM_PATH, type WarmRequest, type WarmResult, warmResultSchema } from '@/lib/contracts/warm';
import { LIVE_SECONDS, type Sql } from '@/lib/purge/log';
import { controlToken } from '@/lib/runtime/secrets';

/** No proxy took the request. That is no fault of the URL, so it does not count as a try. */
export class NoProxyError extends Error {}

export type Warmer = (warm: WarmRequest & { timeoutMs: number }, signal: AbortSignal) => Promise<WarmResult>;

/** The proxy enforces the time-out. This margin only guards against a proxy that has itself stopped answering. */
const MARGIN_MS = 10_000;

/** The addresses of the live proxies, those furthest along the log first. */
export async function liveProxies(sql: Sql): Promise<string[]> {
  const rows = await sql<{ address: string }>(
    `SELECT address FROM proxy_node WHERE seen_at > now() - interval '${LIVE_SECONDS} seconds'
     GROUP BY address ORDER BY min(position) DESC, random()`,
  );
  return rows.map((row) => row.address);
}

/** Warms through the first of `addresses` that answers. */
export function proxyWarmer(addresses: string[], secret: string): Warmer {
  const headers = { authorization: `Bearer ${controlToken(secret)}`, 'content-type': 'application/json' };
  return async (warm, signal) => {
    let cause: unknown;
    for (const address of addresses) {
      try {
        const { statusCode, body } = await request(new URL(WARM_PATH, address), {
          method: 'POST',
          headers,
          body: JSON.stringify(warm),
          headersTimeout: warm.timeoutMs + MARGIN_MS,
          bodyTimeout: MARGIN_MS,
          signal,
        });
        const text = await body.text();
        if (statusCode === 200) return warmResultSchema.parse(JSON.parse(text));
        // A fault over this one page must not keep the rest of the queue waiting behind it.
        if (statusCode === 400 || statusCode === 500)
          return { result: 'failed', reason: 'internal-error', flags: [] };
        cause = new Error(`${address} answered ${statusCode}: ${text.slice(0, 200)}`);
      } catch (error) {
        signal.throwIfAborted();
        cause = error;
      }
    }
    throw new NoProxyError('No proxy could be asked to warm a page.', { cause });
  };
}
