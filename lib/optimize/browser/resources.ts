import { LRUCache } from 'lru-cache';
import { Agent, type Dispatcher } from 'undici';
import { parseCacheControl } from '@/lib/cache/http/directives';
import { type Fields, hopByHop, withoutFields } from '@/lib/cache/http/fields';
import { USER_AGENTS } from '@/lib/cache/request/devices';
import { connectorFor, type OriginTrust } from '@/lib/runtime/network/origin-tls';
import { decodeBody } from '@/lib/store/bodies';
import { isAnalytics, mayBePublic, publicLookup } from './guard';

export interface FetchedResource {
  /** 0 when there was no response. `problem` then says why. */
  status: number;
  headers: Record<string, string>;
  body: Buffer;
  redirected: boolean;
  problem?: string;
}

export interface ResourceSite {
  url: URL;
  origin: string;
  authorization?: string;
  trust?: OriginTrust;
  /** Whether a URL on another host may be fetched at all. Its address must still be public. */
  reaches(url: URL): boolean;
  /** Origins that the operator has put in place of other hosts. */
  mirrors?: Record<string, string>;
}

const MAX_RESOURCE_BYTES = 20 * 1024 * 1024;
const TOO_LARGE = 'it is over 20 MB';
const MAX_CACHED_BYTES = 64 * 1024 * 1024;
const MAX_REDIRECTS = 5;
const TIMEOUT_MS = 15_000;

export const OPTIMIZER_AGENT_SUFFIX = ' Warmfront/1 (optimiser)';

/** Whether a file is the same for everyone and may be changed, so that a copy can replace it. */
export function mayCopy({ status, headers }: FetchedResource): boolean {
  const directives = parseCacheControl(headers['cache-control']);
  return status === 200 && !['private', 'no-store', 'no-transform'].some((name) => directives.has(name));
}

export function isTooLarge({ problem }: FetchedResource): boolean {
  return problem === TOO_LARGE;
}

export function missing(problem: string): FetchedResource {
  return { status: 0, headers: {}, body: Buffer.alloc(0), redirected: false, problem };
}

/** One line for each header, with its repeats joined. */
export function joinedFields(headers: Dispatcher.ResponseData['headers']): Fields {
  return Object.entries(headers).map(([name, value]) => [name, [value].flat().join(', ')]);
}

async function readBody(body: Dispatcher.ResponseData['body']): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of body as AsyncIterable<Buffer>) {
    if ((size += chunk.length) > MAX_RESOURCE_BYTES) throw new Error(TOO_LARGE);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/**
 * The only network access for the optimiser and its browser. The site's host name leads to the site's origin
 * and nowhere else, whatever the port. Each file is fetched once, so every render of a job sees the same.
 */
export class Resources {
  readonly #origin: Agent;
  readonly #mirrors = new Agent({ connections: 4 });
  readonly #public = new Agent({ connections: 4, connect: { lookup: publicLookup } });
  readonly #files = new LRUCache<string, FetchedResource>({
    maxSize: MAX_CACHED_BYTES,
    sizeCalculation: ({ body }) => body.length + 1024,
    ignoreFetchAbort: true,
    fetchMethod: (href) => this.fetchAfresh(new URL(href)),
  });

  constructor(private readonly site: ResourceSite) {
    this.#origin = new Agent({ connections: 4, connect: connectorFor(site.trust ?? {}) });
  }

  fetch(url: URL): Promise<FetchedResource> {
    // A refusal is not remembered: it can end, as when an image comes to be copied.
    if (url.hostname !== this.site.url.hostname && !this.site.reaches(url)) return this.fetchAfresh(url);
    return this.#files.forceFetch(url.href.replace(/#.*/, ''));
  }

  /** It never rejects. `headers` go to the first host alone. */
  async fetchAfresh(first: URL, headers: Record<string, string> = {}): Promise<FetchedResource> {
    try {
      let url = first;
      for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
        const resource = await this.#request(url, url.host === first.host ? headers : {});
        const location =
          resource.status >= 300 && resource.status < 400 ? resource.headers.location : undefined;
        if (location === undefined) return { ...resource, redirected: redirects > 0 };
        url = new URL(location, url);
      }
      return missing('its redirects never end');
    } catch (error) {
      return missing(error instanceof Error ? error.message || error.name : String(error));
    }
  }

  async close(): Promise<void> {
    await Promise.all([this.#origin.destroy(), this.#mirrors.destroy(), this.#public.destroy()]);
  }

  async #request(url: URL, headers: Record<string, string>): Promise<FetchedResource> {
    const { site } = this;
    const isOwn = url.hostname === site.url.hostname;
    if (isAnalytics(url)) return missing('analytics is never sent');
    const known = isOwn ? site.origin : site.mirrors?.[url.host];
    if (!isOwn && !site.reaches(url)) return missing('requests to other sites are off');
    if (!known && !mayBePublic(url)) return missing('it is not a public address');
    const own = {
      host: site.url.host,
      'x-forwarded-proto': site.url.protocol.slice(0, -1),
      ...(site.authorization && { authorization: site.authorization }),
    };
    const response = await (isOwn ? this.#origin : known ? this.#mirrors : this.#public).request({
      origin: known ?? url.origin,
      path: url.pathname + url.search,
      method: 'GET',
      headers: {
        'user-agent': USER_AGENTS.desktop + OPTIMIZER_AGENT_SUFFIX,
        accept: '*/*',
        'accept-encoding': 'gzip, br',
        ...(isOwn ? own : { host: url.host }),
        ...headers,
      },
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    const fields = joinedFields(response.headers);
    const body = await decodeBody(fields, await readBody(response.body), MAX_RESOURCE_BYTES);
    if (typeof body === 'string')
      return missing(body === 'too-large' ? TOO_LARGE : 'its content coding cannot be read');
    const dropped = [
      ...hopByHop(undefined),
      'content-length',
      'content-encoding',
      'set-cookie',
      'alt-svc',
      'link',
    ];
    return {
      status: response.statusCode,
      headers: Object.fromEntries(withoutFields(fields, dropped)),
      body,
      redirected: false,
    };
  }
}
