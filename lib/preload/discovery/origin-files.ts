import { Client } from 'undici';
import type { JobSite } from '@/lib/jobs/site';
import { isOnSite, resolveUrl } from '@/lib/preload/url-filter';
import type { Throttle } from '@/lib/preload/warming/throttle';
import { connectorFor } from '@/lib/runtime/network/origin-tls';
import { originAuthorization } from '@/lib/runtime/secrets/secrets';
import { type Bytes, FileError, MAX_FILE_BYTES, TOO_LARGE } from '@/lib/text/decode';

const USER_AGENT = 'Mozilla/5.0 (compatible; Warmfront preload)';
const MAX_REDIRECTS = 5;
const MAX_TRIES = 3;
/** For a whole file, which may be large. The site's own time-out applies to each silence. */
const FILE_TIMEOUT_MS = 120_000;

export type Fetched<Content> =
  | { ok: true; content: Content }
  | {
      ok: false;
      problem: string;
      /** `missing`: no such file. `silent`: no answer at all. `busy`: worth another try. `repeat`: read already. */
      kind: 'missing' | 'silent' | 'busy' | 'repeat' | 'other';
    };

type FetchResult<Content> = Fetched<Content> & { status?: number; location?: string; retryAfter?: string };

function refusal(status: number): Fetched<never> {
  const kind =
    status === 404 || status === 410 ? 'missing' : status === 429 || status === 503 ? 'busy' : 'other';
  const hint = status === 401 ? " Give the site the origin's user name and password." : '';
  return { ok: false, kind, problem: `The origin answered with status ${status}.${hint}` };
}

/** Reads robots.txt and sitemaps. It connects only to the site's origin, whatever a file or a redirect names. */
export class OriginFiles {
  private readonly client: Client;
  private readonly headers: Record<string, string>;
  private readonly requested = new Set<string>();

  constructor(
    private readonly site: JobSite,
    private readonly job: { throttle: Throttle; signal: AbortSignal; secret: string },
  ) {
    const timeout = site.settings.preload.timeoutSeconds * 1000;
    this.client = new Client(site.origin, {
      headersTimeout: timeout,
      bodyTimeout: timeout,
      connect: connectorFor(site),
    });
    const { host, protocol } = new URL(site.url);
    const authorization = originAuthorization(job.secret, site.originAuth);
    this.headers = {
      host,
      'x-forwarded-proto': protocol.slice(0, -1),
      'user-agent': USER_AGENT,
      accept: 'application/xml, text/xml, text/plain, */*;q=0.8',
      'accept-encoding': 'gzip',
      ...(authorization && { authorization }),
    };
  }

  /** Each file is read once, so an index that lists itself comes to an end. */
  async fetch<Content>(address: string, read: (bytes: Bytes) => Promise<Content>): Promise<Fetched<Content>> {
    const fail = (problem: string, kind: 'other' | 'repeat' = 'other'): Fetched<Content> => ({
      ok: false,
      kind,
      problem,
    });
    const chain = new Set<string>();
    let url = resolveUrl(address, this.site.url);
    while (url && isOnSite(url, this.site)) {
      const path = url.pathname + url.search;
      if (chain.has(path) || chain.size > MAX_REDIRECTS) return fail('Its redirects never end.');
      if (this.requested.has(path)) return fail('It has been read already.', 'repeat');
      chain.add(path);
      this.requested.add(path);
      const response = await this.requestWithRetries(path, read);
      if (response.location === undefined) return response;
      url = resolveUrl(response.location, url.href);
    }
    if (!url) return fail('It is not an http or https URL.');
    return fail(
      `It ${chain.size > 0 ? 'redirects to' : 'is on'} another host, ${url.hostname}, which is never fetched.`,
    );
  }

  close(): Promise<void> {
    return this.client.destroy();
  }

  private async requestWithRetries<Content>(
    path: string,
    read: (bytes: Bytes) => Promise<Content>,
  ): Promise<FetchResult<Content>> {
    for (let tries = 1; ; tries++) {
      const response = await this.job.throttle.run(
        () => this.request(path, read),
        ({ status, retryAfter }) => ({ askedOrigin: true, status, retryAfter }),
      );
      if (response.ok || response.kind !== 'busy' || tries === MAX_TRIES) return response;
    }
  }

  private async request<Content>(
    path: string,
    read: (bytes: Bytes) => Promise<Content>,
  ): Promise<FetchResult<Content>> {
    const ended = new AbortController();
    const deadline = setTimeout(() => ended.abort(new Error('it took over two minutes')), FILE_TIMEOUT_MS);
    try {
      const signal = AbortSignal.any([this.job.signal, ended.signal]);
      const {
        statusCode: status,
        headers,
        body,
      } = await this.client.request({ method: 'GET', path, headers: this.headers, signal });
      // A body that is left unread is aborted below, which it reports as an error.
      body.on('error', () => undefined);
      const header = (name: string): string | undefined => [headers[name]].flat()[0];
      if (status !== 200) {
        const location = status >= 300 && status < 400 ? header('location') : undefined;
        return { ...refusal(status), status, location, retryAfter: header('retry-after') };
      }
      if (Number(header('content-length')) > MAX_FILE_BYTES) throw new FileError(TOO_LARGE);
      return { ok: true, content: await read(body) };
    } catch (error) {
      this.job.signal.throwIfAborted();
      if (error instanceof FileError) return { ok: false, kind: 'other', problem: error.message };
      const cause = error instanceof Error ? error.message || error.name : String(error);
      return { ok: false, kind: 'silent', problem: `The origin did not send it (${cause}).` };
    } finally {
      clearTimeout(deadline);
      ended.abort();
    }
  }
}
