import { z } from 'zod';
import { postChange, siteChange } from './change';
import { type Answer, isRead, membersOf, type Outcome, parameter, toIds, type Write } from './messages';
import { commentChange, SAVED } from './wordpress-admin';

/** What a write to WordPress's REST API changes. Whether the sender may edit is settled elsewhere. */

/** Core's routes that change nothing that a guest sees. An upload is on no page until a post is saved. */
const QUIET_CORE =
  /\/(?:autosaves|revisions)\b|^\/wp\/v2\/(?:users\/me|users\/\d+\/|users$|block-renderer|media$|media\/\d+\/|font-|widget-types)/;
const SHOP_CONTENT = /^\/wc\/v\d\/(?:products|settings|taxes|variations)/;
const SHOP_OPTIONS = /coming_soon|store_pages|currency|tax|price|country|demo_store|blogname/;
/** Many plugins read by POST, so theirs count only when the route says that it writes. */
const WRITING_ROUTE = /save|update|settings|options|import|publish/;
const QUIET_PLUGIN =
  /^\/(?:wc-(?:admin|analytics|telemetry)|wc\/|jetpack|oembed|wp-site-health)|dismiss|notice|preferences/;

const postSchema = z.object({
  id: z.number(),
  status: z.string(),
  type: z.string().optional(),
  slug: z.string().optional(),
  link: z.string().optional(),
  permalink: z.string().optional(),
  date_gmt: z.string().nullish(),
  modified_gmt: z.string().nullish(),
});

/** The members of a page that its menu entries are made from. */
const MENU_MEMBERS = ['title', 'slug', 'parent', 'menu_order'];

function postOutcome(write: Write, body: Record<string, unknown>, typeOfRoute?: string): Outcome | undefined {
  const post = postSchema.safeParse(body.previous ?? body).data;
  if (!post) return { change: siteChange(`${SAVED}: ${typeOfRoute ?? 'content or settings'}`) };
  const sets = (name: string): boolean => !write.form || parameter(write, name) !== undefined;
  const type = typeOfRoute ?? post.type ?? '';
  // A post that has never been published has no slug, unless it was given one, and takes its date from each save.
  const undated = Boolean(post.date_gmt) && post.date_gmt === post.modified_gmt && sets('title');
  const isNew = post.slug === '' || post.slug === '__trashed' || undated;
  const removed = post.status === 'trash' && body.previous === undefined;
  const hidden = !['publish', 'inherit'].includes(post.status);
  if (hidden && (isNew || !(removed || sets('status')))) return undefined;
  const listed =
    hidden || body.deleted === true || ['status', 'date', 'sticky', 'categories', 'tags'].some(sets);
  const inMenus = type === 'page' && MENU_MEMBERS.some(sets);
  const link = post.link ?? post.permalink;
  return { change: postChange(SAVED, { ids: [post.id], type, listed: listed || inMenus, link }) };
}

function shopOutcome(route: string, write: Write, body: Record<string, unknown>): Outcome | undefined {
  const [, id, rest] = /^\/wc\/v\d\/products(?:\/(\d+)(\/variations.*)?)?$/.exec(route) ?? [];
  if (rest) return { change: postChange(SAVED, { ids: toIds([id]), type: 'product', listed: false }) };
  if (id ?? route.endsWith('/products')) return postOutcome(write, body, 'product');
  return { change: siteChange(`${SAVED}: the shop's catalogue or settings`), check: 'save' };
}

/** The method that WordPress acts on. The block editor sends PUT and DELETE as POST. */
export function restMethod({ method, query }: Write, override: string | undefined): string {
  return (query.get('_method') ?? override ?? method).toUpperCase();
}

export function judgeRest(route: string, write: Write, { status, text }: Answer): Outcome | undefined {
  const body = membersOf(text);
  const refused = body.success === false || (typeof body.code === 'string' && 'message' in body);
  const enveloped = write.query.has('_envelope') && Number(body.status) >= 400;
  if (isRead(write.method) || status >= 300 || refused || enveloped || QUIET_CORE.test(route))
    return undefined;

  if (/^\/wc\/v\d\/orders/.test(route)) return { check: 'order' };
  if (route.startsWith('/wp/v2/comments')) return { change: commentChange([body.post]) };
  // A draft that has just been made was never on the site, whatever its slug.
  if (status === 201 && /^(?:draft|pending|future|private)$/.test(String(body.status))) return undefined;
  if (SHOP_CONTENT.test(route)) return shopOutcome(route, write, body);
  if (route.startsWith('/wp/v2/')) return postOutcome(write, body);
  const shopSwitch =
    route === '/wc-admin/options'
      ? [...(write.form?.keys() ?? [])].some((name) => SHOP_OPTIONS.test(name))
      : route.startsWith('/wc-admin/launch-your-store/initialize');
  const writes = write.method !== 'POST' || route === '/batch/v1' || WRITING_ROUTE.test(route);
  if (!shopSwitch && (!writes || QUIET_PLUGIN.test(route))) return undefined;
  return { change: siteChange(`${SAVED}: ${route.replace(/[^\w/-]/g, '').slice(0, 50)}`), check: 'save' };
}
