import { LRUCache } from 'lru-cache';
import { digest } from '@/lib/cache/digest';
import type { Entry, EntryHead } from '@/lib/cache/entry';
import { wholeBody } from '@/lib/cache/esi/parse';
import { parseCacheControl } from '@/lib/cache/http/directives';
import { fieldValue, mediaType } from '@/lib/cache/http/fields';
import type { Reason } from '@/lib/contracts/reasons/cache';
import { Unoptimizable } from '@/lib/optimize/plan/plan';
import type { Site } from '@/lib/proxy/sites/site';
import { precompress } from '@/lib/store/deflate';
import { originalOf, plainSizes } from '@/lib/store/plain';
import { scriptElement } from './refresh-script';
import { storedTemplate, type Template } from './template';

/**
 * The guests' page as the origin sent it, with the script after its last byte. The optimised page is
 * not used: its CSS and fonts were cut down to what guests see, and the fresh parts may need the rest.
 */
async function withScript({ head, bodies }: Entry, element: string): Promise<Template> {
  const html = originalOf(bodies);
  const body = Buffer.concat([html, Buffer.from(element, 'latin1')]);
  const parts = head.parts ? [...head.parts, { start: html.length, end: body.length }] : wholeBody(body);
  return { target: head.target, digest: digest(body), ...(await precompress(parts, body)) };
}

export function isRewritable({ fields, verbatim, parts }: EntryHead): boolean {
  return (
    !parseCacheControl(fieldValue(fields, 'cache-control')).has('no-transform') && (!verbatim || !!parts)
  );
}

async function make(site: Site, entry: Entry): Promise<Template | Reason> {
  const { head, bodies } = entry;
  // Where guests get a redirect or a 404, this visitor may get a page.
  if (head.status !== 200) return 'refresh-not-page';
  if (site.settings.fragments.selectors.length === 0)
    return head.parts?.some((part) => 'src' in part) ? storedTemplate(entry) : 'refresh-no-parts';
  if (mediaType(head.fields) !== 'text/html') return 'refresh-not-page';
  if (!isRewritable(head)) return 'refresh-unfit';
  const page = { fields: head.fields, html: originalOf(bodies) };
  const selectors = JSON.stringify(site.settings.fragments.selectors);
  return withScript(entry, scriptElement(site, page, 'refresh', { 'data-selectors': selectors }));
}

const BUDGET_BYTES = 32 * 1024 * 1024;

const made = new LRUCache<string, Promise<Template | Reason>>({ maxSize: BUDGET_BYTES });

/** A template of a stored page is made when the first visitor needs it, so that guests' copies stay as they are. */
export function remembered(
  site: Site,
  entry: Entry,
  name: string,
  build: () => Promise<Template | Reason>,
): Promise<Template | Reason> {
  const key = `${site.generation} ${entry.head.id} ${name}`;
  const known = made.get(key);
  if (known) return known;
  const result = build().catch((error: unknown): Reason => {
    if (!(error instanceof Unoptimizable)) throw error;
    return error.reason === 'csp' ? 'refresh-csp' : 'refresh-unfit';
  });
  const { source = 0, identity } = plainSizes(entry.bodies);
  // The page, the script and their compressed form.
  made.set(key, result, { size: Math.ceil(1.3 * Math.max(identity, source)) + 8192 });
  return result;
}

/** What a visitor with a fragment cookie gets of a stored page, or why they need the origin's. */
export function refreshingTemplate(site: Site, entry: Entry): Promise<Template | Reason> {
  return remembered(site, entry, 'refresh', () => make(site, entry));
}
