import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Entry, EntryHead } from '@/lib/cache/entry';
import { acceptedEncodings } from '@/lib/cache/http/negotiate';
import {
  acceptedFormats,
  fileName,
  type FileFormat,
  type GeneratedFile,
  readFileUrl,
  typeOfFormat,
} from '@/lib/optimize/plan/file-urls';
import { encodeBody } from '@/lib/store/bodies';
import type { Resource } from '@/lib/store/store';
import type { Context } from '@/lib/proxy/context';
import { count, type Exchange } from '@/lib/proxy/request/exchange';
import { readGeneratedFile } from '@/lib/proxy/control-plane/optimizer';
import { type CacheStatus, cacheStatusHeaders } from '@/lib/proxy/respond/cache-status';
import { sendSynthetic } from '@/lib/proxy/respond/synthetic';
import type { Site } from '@/lib/proxy/sites/site';

/** Generated files never change, so they are stored apart from any site's pages, where no purge reaches them. */
export const GENERATED = 'generated';
/** The sweeper drops them after this long. One that is still wanted is read from the database again. */
export const GENERATED_MS = 30 * 86_400_000;

const LONGEST_WAIT_MS = 1000;
const REST_MS = 5000;
const MAX_READS = 100;

function entryOf(resource: Resource, file: GeneratedFile, form: FileFormat, bodies: Entry['bodies']): Entry {
  const now = Date.now();
  const head: EntryHead = {
    ...resource,
    ...{
      id: randomUUID(),
      variant: form,
      vary: [],
      status: 200,
      flags: [],
      kind: 'static',
      epoch: '',
      position: 0,
    },
    ...{
      personal: false,
      authorized: false,
      verbatim: false,
      requestedAt: now,
      receivedAt: now,
      changedAt: now,
    },
    fields: [['Content-Type', typeOfFormat(file, form)]],
    // Every form says which there are, so that one evicted alone is noticed.
    digest: (['avif', 'webp', 'plain'] as const).filter((name) => file[name]).join(),
  };
  return { head, bodies };
}

/** Brings generated files from the database into the store. While the database is slow or away, it is left alone. */
export class GeneratedFiles {
  readonly #reading = new Map<string, Promise<void>>();
  #restUntil = 0;

  /** The best stored form of a file that a request accepts. */
  async find({ store }: Context, resource: Resource, forms: FileFormat[]): Promise<Entry | undefined> {
    const best = <Item>(items: readonly Item[], headOf: (item: Item) => EntryHead): Item | undefined => {
      const made = items[0] && headOf(items[0]).digest;
      const form = forms.find((name) => made?.includes(name));
      return items.find((item) => headOf(item).variant === form);
    };
    const held = best(store.memory.peek(resource), ({ head }) => head);
    const head = held ? undefined : best(await store.heads(resource), (one) => one);
    return held ?? (head && store.read(head));
  }

  /** It never rejects. */
  load(context: Context, site: Site, name: string): Promise<void> {
    const resource = resourceOf(site, name);
    const joined = this.#reading.get(resource.target);
    if (joined || this.#reading.size >= MAX_READS || Date.now() < this.#restUntil)
      return joined ?? Promise.resolve();
    const read = async (): Promise<void> => {
      const file = await readGeneratedFile(context.controlPlane.sql, site.id, name);
      for (const form of ['avif', 'webp', 'plain'] as const) {
        const bytes = file?.[form];
        const type = file && typeOfFormat(file, form).split(';')[0];
        if (bytes && type)
          await context.store.write(entryOf(resource, file, form, await encodeBody(bytes, type)), Infinity);
      }
    };
    const reading = read()
      .catch(() => void (this.#restUntil = Date.now() + REST_MS))
      .finally(() => this.#reading.delete(resource.target));
    this.#reading.set(resource.target, reading);
    return reading;
  }

  /** Makes sure that the store has these, before any page names them. */
  async hold(context: Context, site: Site, urls: string[]): Promise<void> {
    for (const name of urls.map(fileName))
      if ((await context.store.heads(resourceOf(site, name))).length === 0)
        await this.load(context, site, name);
  }
}

function resourceOf(site: Site, name: string): Resource {
  return { siteId: GENERATED, target: `/${site.id}/${name}` };
}

function sendFile(exchange: Exchange, name: string, { head, bodies }: Entry): void {
  const { request, outgoing } = exchange;
  const cacheStatus: CacheStatus = { outcome: 'hit', reason: 'generated-file' };
  const encoding = acceptedEncodings(request.headers['accept-encoding']).find((one) => bodies[one]);
  const body = (encoding && bodies[encoding]) ?? bodies.identity;
  const tag = `"${name}-${encoding ?? head.variant}"`;
  const headers = [
    ...head.fields.flat(),
    ...[
      'Cache-Control',
      'public, max-age=31536000, immutable',
      'ETag',
      tag,
      'X-Content-Type-Options',
      'nosniff',
    ],
    ...cacheStatusHeaders(cacheStatus),
  ];
  // Cloudflare ignores Vary on images, and would give one browser's format to all.
  if (head.digest !== 'plain') headers.push('Vary', 'Accept', 'Cloudflare-CDN-Cache-Control', 'no-store');
  if (bodies.gzip ?? bodies.br) headers.push('Vary', 'Accept-Encoding');
  if (encoding) headers.push('Content-Encoding', encoding);
  const isHeld = request.headers['if-none-match']?.includes(tag) ?? false;
  const sent = isHeld || request.method === 'HEAD' ? undefined : body;
  outgoing
    .writeHead(isHeld ? 304 : 200, isHeld ? headers : [...headers, 'Content-Length', String(body.length)])
    .end(sent);
  count(exchange, cacheStatus, sent?.length ?? 0);
}

/** Sends a generated file. For one that cannot be had, or for a neighbour that a script names beside it, the original stands in. */
export async function serveGenerated(exchange: Exchange): Promise<void> {
  const { context, site, request, outgoing } = exchange;
  const { generated } = context;
  const name = fileName(request.target);
  const { isSigned, original } = readFileUrl(site.signer, request.target);
  const forms = acceptedFormats(request.headers.accept);
  const find = (): Promise<Entry | undefined> => generated.find(context, resourceOf(site, name), forms);
  const reads = isSigned && (request.method === 'GET' || request.method === 'HEAD');
  const waited = (): Promise<unknown> =>
    Promise.race([generated.load(context, site, name), sleep(LONGEST_WAIT_MS, undefined, { ref: false })]);
  const entry = reads ? ((await find()) ?? (await waited().then(find))) : undefined;
  if (entry) return sendFile(exchange, name, entry);
  const reason = 'generated-missing';
  if (!original)
    return sendSynthetic(outgoing, { status: 404, reason, body: 'There is no such generated file.' });
  sendSynthetic(outgoing, {
    status: 307,
    reason,
    body: 'The original file stands in.',
    headers: ['Location', original],
  });
}
