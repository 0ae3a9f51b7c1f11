import { LRUCache } from 'lru-cache';
import { digest } from '@/lib/cache/digest';
import type { Entry } from '@/lib/cache/entry';
import { wholeBody } from '@/lib/cache/esi/parse';
import { parseCacheControl } from '@/lib/cache/http/directives';
import { fieldValue, mediaType } from '@/lib/cache/http/fields';
import type { Reason } from '@/lib/contracts/reasons/cache';
import { Unoptimizable } from '@/lib/optimize/plan/plan';
import type { Site } from '@/lib/proxy/sites/site';
import { precompress } from '@/lib/store/deflate';
import { refreshElement } from './refresh-script';
import { storedTemplate, type Template } from './template';

/**
 * The guests' page as the origin sent it, with the script after its last byte. The optimised page is
 * not used: its CSS and fonts were cut down to what guests see, and the fresh parts may need the rest.
 */
async function withScript({ head, bodies }: Entry, element: string): Promise<Template> {
  const html = bodies.source ?? bodies.identity;
  const body = Buffer.concat([html, Buffer.from(element, 'latin1')]);
  const parts = head.parts ? [...head.parts, { start: html.length, end: body.length }] : wholeBody(body);
  return { target: head.target, digest: digest(body), ...(await precompress(parts, body)) };
}

async function make(site: Site, entry: Entry): Promise<Template | Reason> {
  const { head, bodies } = entry;
  // Where guests get a redirect or a 404, this visitor may get a page.
  if (head.status !== 200) return 'refresh-not-page';
  if (site.settings.fragments.selectors.length === 0)
    return head.parts?.some((part) => 'src' in part) ? storedTemplate(entry) : 'refresh-no-parts';
  if (mediaType(head.fields) !== 'text/html') return 'refresh-not-page';
  const noTransform = parseCacheControl(fieldValue(head.fields, 'cache-control')).has('no-transform');
  if (noTransform || (head.verbatim && !head.parts)) return 'refresh-unfit';
  try {
    return await withScript(entry, refreshElement(site, head.fields, bodies.source ?? bodies.identity));
  } catch (error) {
    if (!(error instanceof Unoptimizable)) throw error;
    return error.reason === 'csp' ? 'refresh-csp' : 'refresh-unfit';
  }
}

const BUDGET_BYTES = 32 * 1024 * 1024;

const made = new LRUCache<string, Promise<Template | Reason>>({ maxSize: BUDGET_BYTES });

/**
 * What a visitor with a named cookie gets of a stored page, or why they need the origin's. It is made
 * when the first of them asks, so that guests' copies stay as they are.
 */
export function refreshingTemplate(site: Site, entry: Entry): Promise<Template | Reason> {
  const key = `${site.generation} ${entry.head.id}`;
  const known = made.get(key);
  if (known) return known;
  const result = make(site, entry);
  const { source, identity } = entry.bodies;
  // The page, the script and their compressed form.
  made.set(key, result, { size: Math.ceil(1.3 * (source ?? identity).length) + 8192 });
  return result;
}
