import { Client } from 'undici';
import { PLUGIN_FIELD } from '@/lib/cache/edits/wordpress';
import { type Fields, fieldValue, parseHttpDate } from '@/lib/cache/http/fields';
import { resolveLocation } from '@/lib/cache/http/location';
import { SHARED_ADDRESS } from '@/lib/cache/request/shared-request';
import type { JobSite } from '@/lib/jobs/site';
import { connectorFor } from '@/lib/runtime/network/origin-tls';
import { originAuthorization } from '@/lib/runtime/secrets/secrets';

const USER_AGENT = 'Mozilla/5.0 (compatible; Warmfront check)';
const TIMEOUT_MS = 20_000;
const MAX_BYTES = 4 * 2 ** 20;
const MAX_REDIRECTS = 2;

export interface CheckedResponse {
  status: number;
  fields: Fields;
  text: string;
  /** The origin's clock, in ms. */
  date: number;
}

/** Asks a site's origin questions as a guest. It connects to nothing else, whatever a redirect names. */
export class CheckedOrigin {
  /** A response has said that the Warmfront plugin does the purging. */
  hasPlugin = false;
  readonly #client: Client;
  readonly #headers: Record<string, string>;

  constructor(
    private readonly site: JobSite,
    private readonly folder: string,
    private readonly job: { secret: string; signal: AbortSignal },
  ) {
    this.#client = new Client(site.origin, { connect: connectorFor(site), maxResponseSize: MAX_BYTES });
    const { host, protocol } = new URL(site.url);
    const authorization = originAuthorization(job.secret, site.originAuth);
    this.#headers = {
      host,
      'x-forwarded-proto': protocol.slice(0, -1),
      'x-forwarded-for': SHARED_ADDRESS,
      'user-agent': USER_AGENT,
      ...(authorization && { authorization }),
    };
  }

  /** `target` is taken from the folder, unless it starts with a slash. It throws when the origin is failing. */
  async get(target: string, redirects = MAX_REDIRECTS): Promise<CheckedResponse> {
    const path = target.startsWith('/') ? target : this.folder + target;
    const signal = AbortSignal.any([this.job.signal, AbortSignal.timeout(TIMEOUT_MS)]);
    const {
      statusCode: status,
      headers,
      body,
    } = await this.#client.request({ method: 'GET', path, headers: this.#headers, signal });
    const text = await body.text();
    if (status >= 500 || status === 429) throw new Error(`${path} was answered with status ${status}.`);
    const fields: Fields = Object.entries(headers).map(([name, value]) => [name, String(value)]);
    this.hasPlugin ||= fieldValue(fields, PLUGIN_FIELD) !== undefined;
    const next = resolveLocation(fieldValue(fields, 'location'), this.site.host, path, this.site.aliases);
    if (next && redirects > 0) return this.get(next.pathname + next.search, redirects - 1);
    return { status, fields, text, date: parseHttpDate(fieldValue(fields, 'date')) ?? Date.now() };
  }

  close(): Promise<void> {
    return this.#client.destroy();
  }
}
