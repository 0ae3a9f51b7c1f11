import { WARM_PATH, type WarmRequest, type WarmResult, warmResultSchema } from '@/lib/contracts/jobs/warm';
import { commandProxy } from '@/lib/jobs/proxies';

export type Warmer = (warm: WarmRequest & { timeoutMs: number }, signal: AbortSignal) => Promise<WarmResult>;

/** Warms through the first of `addresses` that answers. */
export function proxyWarmer(addresses: string[], secret: string): Warmer {
  return async (message, signal) => {
    const answer = await commandProxy(addresses, secret, {
      path: WARM_PATH,
      message,
      timeoutMs: message.timeoutMs,
      signal,
    });
    // An error on this one page must not keep the rest of the queue waiting behind it.
    return answer === undefined
      ? { result: 'failed', reason: 'internal-error', flags: [] }
      : warmResultSchema.parse(answer);
  };
}
