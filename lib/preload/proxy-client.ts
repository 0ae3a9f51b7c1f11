import { request } from 'undici';
import { WARM_PATH, type WarmRequest, type WarmResult, warmResultSchema } from '@/lib/contracts/warm';
import { controlHeaders, NoProxyError } from '@/lib/jobs/proxies';

export type Warmer = (warm: WarmRequest & { timeoutMs: number }, signal: AbortSignal) => Promise<WarmResult>;

/** The proxy enforces the time-out. This margin only guards against a proxy that has itself stopped answering. */
const MARGIN_MS = 10_000;

/** Warms through the first of `addresses` that answers. */
export function proxyWarmer(addresses: string[], secret: string): Warmer {
  const headers = controlHeaders(secret);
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
