import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import type { PurgeMode, PurgeSelector } from '@/lib/contracts/cache/purge';
import type { TargetKind } from '@/lib/contracts/sites/downstream';
import { joinTarget, normalizePath } from '@/lib/contracts/text/url';
import { purgeTags } from '@/lib/purge/tags';

/** Cloudflare's limit for one request. */
const BATCH = 100;
/** More than a free Cloudflare account can send in a minute. Clearing the site is then quicker. */
const MAX_TAGS = 5 * BATCH;
/** A purge by URL only does sooner what the purge by tag does anyway, so any further ones are left out. */
const MAX_URLS = 5 * BATCH;

const outboxItemSchema = z.discriminatedUnion('type', [
  /** Everything under the site's host names, tagged or not. */
  z.object({ type: z.literal('hosts'), hosts: z.array(z.string()) }),
  z.object({ type: z.literal('urls'), targets: z.array(z.string()) }),
  z.object({ type: z.literal('tags'), tags: z.array(z.string()) }),
  z.object({ type: z.literal('message'), id: z.string(), body: z.string() }),
]);

export const outboxSchema = z.array(outboxItemSchema);
export type OutboxItem = z.infer<typeof outboxItemSchema>;

export interface LoggedPurge {
  position: number;
  mode: PurgeMode;
  selector: PurgeSelector;
}

export interface DownstreamSite {
  id: string;
  url: string;
  host: string;
  aliases: string[];
}

const EVERYTHING: PurgeSelector = { pages: true, static: true };

function batches(items: string[]): string[][] {
  return Array.from({ length: Math.ceil(items.length / BATCH) }, (_, index) =>
    items.slice(index * BATCH, (index + 1) * BATCH),
  );
}

/** The usual spellings of the URLs that a purge names. */
function targetsOf({ urls = [], writes = [] }: PurgeSelector): string[] {
  const named = urls.flatMap(({ path, pairs }) =>
    (path === '/' ? [path] : [path, `${path}/`]).map((form) =>
      joinTarget({ path: normalizePath(form), query: encodeURI(pairs.join('&')).replaceAll('#', '%23') }),
    ),
  );
  return [...named, ...writes.map(({ target }) => target)];
}

export function message(site: DownstreamSite, type: 'purge' | 'test', purges: LoggedPurge[]): OutboxItem {
  const id = randomUUID();
  const tagged = purges.map((purge) => ({ ...purge, tags: purgeTags(site.id, purge.selector) }));
  const body = JSON.stringify({ id, type, site: { id: site.id, url: site.url }, purges: tagged });
  return { type: 'message', id, body };
}

/** Adds purges to what is waiting. A cache needs each tag once, and a webhook each purge in order. */
export function extendOutbox(
  kind: TargetKind,
  site: DownstreamSite,
  outbox: OutboxItem[],
  purges: LoggedPurge[],
): OutboxItem[] {
  if (kind === 'webhook') return [...outbox, message(site, 'purge', purges)];
  const targets = new Set([
    ...outbox.flatMap((item) => (item.type === 'urls' ? item.targets : [])),
    ...purges.flatMap(({ selector }) => targetsOf(selector)),
  ]);
  const tags = new Set([
    ...outbox.flatMap((item) => (item.type === 'tags' ? item.tags : [])),
    ...purges.flatMap(({ selector }) => purgeTags(site.id, selector)),
  ]);
  const urlItems = batches([...targets].slice(0, MAX_URLS)).map((batch): OutboxItem => ({
    type: 'urls',
    targets: batch,
  }));
  return [
    // First, so that a Varnish without our VCL is detected before it can forward a PURGE to Warmfront.
    ...outbox.filter((item) => item.type === 'hosts'),
    // Cloudflare takes URLs at once, while tags may have to wait for its rate limit.
    ...urlItems,
    ...batches(tags.size > MAX_TAGS ? purgeTags(site.id, EVERYTHING) : [...tags]).map(
      (batch): OutboxItem => ({
        type: 'tags',
        tags: batch,
      }),
    ),
  ];
}

/** For a new target, which may hold copies from before responses were tagged. */
export function firstOutbox(kind: TargetKind, site: DownstreamSite, position: number): OutboxItem[] {
  return kind === 'webhook'
    ? [message(site, 'purge', [purgeOfEverything(position)])]
    : [{ type: 'hosts', hosts: [site.host, ...site.aliases] }];
}

export function purgeOfEverything(position: number): LoggedPurge {
  return { position, mode: 'delete', selector: EVERYTHING };
}
