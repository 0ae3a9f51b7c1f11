import { request } from 'undici';
import type { z } from 'zod';
import { controlHeaders, NoProxyError } from '@/lib/jobs/proxies';
import { joinedFields } from '@/lib/optimize/browser/resources';

/** The live proxies, one for each address. Machines that share no store each need the plan. */
export class Proxies {
  readonly #headers: Record<string, string>;

  constructor(
    private readonly addresses: string[],
    secret: string,
  ) {
    this.#headers = controlHeaders(secret);
  }

  /** The headers with which a visitor gets one of a site's files. */
  async headersFor(host: string, target: string, signal: AbortSignal): Promise<Record<string, string>> {
    const [origin] = this.addresses;
    if (!origin) throw new NoProxyError('No proxy answers the worker.');
    // With this it is treated as a visit to the public URL, and not redirected to HTTPS.
    const sent = { host, 'proxy-authorization': this.#headers.authorization };
    const { headers, body } = await request(origin + target, { method: 'HEAD', headers: sent, signal });
    await body.dump();
    return Object.fromEntries(joinedFields(headers));
  }

  /** The answers of those that gave one. Throws when none did. */
  async ask<Answer>(
    path: string,
    message: object,
    schema: z.ZodType<Answer>,
    signal: AbortSignal,
  ): Promise<Answer[]> {
    const body = JSON.stringify(message);
    const results = await Promise.allSettled(
      this.addresses.map(async (address) => {
        const response = await request(new URL(path, address), {
          method: 'POST',
          headers: this.#headers,
          body,
          signal,
          headersTimeout: 15_000,
        });
        const text = await response.body.text();
        if (response.statusCode !== 200)
          throw new Error(`${address} answered ${response.statusCode}: ${text.slice(0, 200)}`);
        return schema.parse(JSON.parse(text));
      }),
    );
    signal.throwIfAborted();
    const answers = results.flatMap((result) => (result.status === 'fulfilled' ? [result.value] : []));
    if (answers.length > 0) return answers;
    const [first] = results;
    throw new NoProxyError(
      `No proxy answers the worker${first?.status === 'rejected' ? ` (${String(first.reason)})` : ''}.`,
    );
  }
}
