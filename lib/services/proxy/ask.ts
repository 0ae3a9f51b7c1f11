import { request } from 'undici';
import type { z } from 'zod';
import { invalidFields, ProblemError } from '@/lib/contracts/api/problem';
import { sqlOf } from '@/lib/db/client';
import { liveProxies } from '@/lib/jobs/proxies';
import { controlToken } from '@/lib/runtime/secrets/secrets';
import { causeOf } from '@/lib/runtime/start-error';
import type { ServiceContext } from '@/lib/services/context';

const TIMEOUT_MS = 30_000;

interface Question<Answer> {
  path: string;
  message: object;
  answer: z.ZodType<Answer>;
  /** One of the live proxies' addresses. No other address is ever asked. */
  proxy?: string;
}

/** In one order always, so that the pages of a list come from one machine's cache. */
export async function proxyAddresses({ db }: ServiceContext): Promise<string[]> {
  return (await liveProxies(sqlOf(db))).sort();
}

/** Sends a control command to the chosen proxy, or to the first that answers. The message is never logged. */
export async function askProxy<Answer>(
  context: ServiceContext,
  { path, message, answer, proxy }: Question<Answer>,
): Promise<Answer & { proxy: string }> {
  const live = await proxyAddresses(context);
  if (proxy && !live.includes(proxy))
    throw invalidFields([{ field: 'proxy', message: 'No live proxy has this address.' }]);
  let trouble = 'No proxy is running, so there is no cache to look into.';
  for (const address of proxy ? [proxy] : live) {
    try {
      const { statusCode, body } = await request(new URL(path, address), {
        method: 'POST',
        headers: { authorization: `Bearer ${controlToken(context.config.secret)}` },
        body: JSON.stringify(message),
        signal: AbortSignal.timeout(TIMEOUT_MS),
      });
      const text = await body.text();
      if (statusCode === 200) return { ...answer.parse(JSON.parse(text)), proxy: address };
      trouble = `The proxy at ${address} answered ${statusCode}: ${text.slice(0, 200).trim()}`;
    } catch (error) {
      trouble = `The proxy at ${address} did not answer: ${causeOf(error)}.`;
    }
  }
  throw new ProblemError(503, trouble);
}
