import { Parser } from 'htmlparser2';
import { type Change, postChange, siteChange } from './change';
import { type Answer, isRead, membersOf, type Outcome, parameter, toIds, type Write } from './messages';

/** What the forms, links and AJAX calls of wp-admin change. Whether the sender may edit is settled elsewhere. */

export const SAVED = 'Saved in WordPress';

const UNLISTED_TYPES = /^shop_(?:order|coupon|subscription)/;
/** `post.php` reports these after saving a post that is pending, scheduled or a draft. */
const UNPUBLISHED_MESSAGES = ['8', '9', '10'];
/** Screens that change nothing that a guest sees. */
const QUIET_SCREENS =
  /^(?:index|post-new|media-new|media-upload|async-upload|user-new|export|tools|site-health|authorize-application|customize|load-\w+|(?:export|erase)-personal-data)$/;
const QUIET_PAGES = /^(?:wc-(?:status|reports|admin|addons)|action-scheduler|warmfront)/;
const WRITING_ACTION =
  /save|update|delete|trash|edit|remove|publish|import|reset|toggle|activate|ordering|(?:^|[-_])(?:add|set|link_all|feature)[-_]|widgets-order/i;
const QUIET_ACTION =
  /heartbeat|autosave|lock$|dismiss|notice|pointer|welcome|nonce|search|(?:^|[-_])(?:get|load|query|fetch|check)[-_]|to-editor|preview|user|session|cart|coupon|checkout|auto-updates|api_key|shipping_method$|^add-menu-item$|^update-widget$|^customize_trash$|^(?:delete|install)-(?:plugin|theme)$/i;
const ORDER_ACTION = /^woocommerce_.*(?:order(?!ing)|refund)/;

function saved(change: Change | undefined): Outcome | undefined {
  return change && { change };
}

function posts(ids: unknown[], type: string, listed: boolean): Outcome | undefined {
  if (UNLISTED_TYPES.test(type)) return { check: 'order' };
  return saved(postChange(SAVED, { ids: toIds(ids), type, listed }));
}

/** `post.php` and `edit.php` always redirect after a change, and the new address says what was done. */
function postScreens(write: Write, { location }: Answer): Outcome | undefined {
  if (!location) return undefined;
  const report = location.searchParams;
  const field = (name: string): string | undefined => parameter(write, name);
  const listedType = field('post_type') ?? report.get('post_type') ?? 'post';
  const done = ['trashed', 'untrashed', 'deleted', 'updated'].find((name) => Number(report.get(name)) > 0);
  if (done) {
    // What is restored becomes a draft, and what is deleted was in the trash or a draft, unless it is a file.
    const hidden = done === 'untrashed' || /^(?:trash|draft|pending)$/.test(field('post_status') ?? '');
    if (hidden && field('_status') !== 'publish') return undefined;
    const named = [write.query, write.form ?? []].flatMap((pairs) =>
      [...pairs].flatMap(([name, value]) =>
        /^(?:post(?:\[\d*\])?|ids)$/.test(name) ? value.split(',') : [],
      ),
    );
    return posts(named, location.pathname.endsWith('/upload.php') ? 'attachment' : listedType, true);
  }
  const message = report.get('message');
  if (message === null || isRead(write.method)) return undefined;
  const [before, after] = [field('original_post_status'), field('post_status')];
  // The block editor saves meta boxes after the post itself, and that form names no new status.
  const isPublic =
    message === '6' ||
    (!UNPUBLISHED_MESSAGES.includes(message) && (after ?? before ?? 'publish') === 'publish');
  const wasPublic = before === undefined ? !write.form || isPublic : before === 'publish';
  if (!isPublic && !wasPublic) return UNLISTED_TYPES.test(listedType) ? { check: 'order' } : undefined;
  const type = write.form ? listedType : 'post or page';
  const retitled = type === 'page' && field('post_title') !== undefined;
  return posts(
    [report.get('post') ?? field('post_ID')],
    type,
    message === '6' || isPublic !== wasPublic || retitled,
  );
}

/** The text of the first element with each name, in the XML that some AJAX calls answer with. */
function xmlValues(text: string): Map<string, string> {
  const values = new Map<string, string>();
  let open = '';
  const handlers = {
    onopentag(name: string): void {
      open = values.has(name) ? '' : name;
      if (open) values.set(name, '');
    },
    ontext: (data: string): void => void (open && values.set(open, (values.get(open) ?? '') + data)),
    onclosetag: (): void => void (open = ''),
  };
  new Parser(handlers, { xmlMode: true }).end(text);
  return values;
}

export function commentChange(postIds: unknown[]): Change {
  const [id] = toIds(postIds);
  if (id === undefined) return siteChange(`${SAVED}: a comment`);
  return { cause: `${SAVED}: a comment on post ${id}`, expired: [`post:${id}`, `shows:${id}`, 'feed'] };
}

function ajaxCall(write: Write, { text, location }: Answer): Outcome | undefined {
  const field = (name: string): string | undefined => parameter(write, name);
  const action = field('action') ?? (write.form ? '' : 'save');
  const xml = xmlValues(text?.startsWith('<?xml') ? text : '');
  const { success, error } = membersOf(text);
  if (success === false || error || xml.has('wp_error') || /^\s*(?:0|-1)\s*$/.test(text ?? ''))
    return undefined;
  if (isRead(write.method) && !location) return undefined;

  if (ORDER_ACTION.test(action)) return { check: 'order' };
  if (/^(?:dim|delete|replyto|edit)-comment$/.test(action))
    return saved(commentChange([xml.get('postId'), field('comment_post_ID')]));
  if (action === 'customize_save' && field('customize_changeset_status') !== 'publish') return undefined;
  if (action.startsWith('inline-save')) {
    // A refusal is a sentence, where a save gives the list's new row.
    if (text !== undefined && !text.trimStart().startsWith('<tr')) return undefined;
    // The form does not say what the status was, so a draft counts unless the list is one of drafts.
    if (field('_status') !== 'publish' && /^(?:draft|pending)$/.test(field('post_status') ?? ''))
      return undefined;
    if (action === 'inline-save') return posts([field('post_ID')], field('post_type') ?? 'post', true);
  }
  if (!WRITING_ACTION.test(action) || QUIET_ACTION.test(action)) return undefined;
  if (/^woocommerce_.*(?:variation|attributes|feature_product)/.test(action))
    return posts([field('product_id'), field('post_id')], 'product', false);
  if (/^(?:add|delete)-meta$/.test(action) && field('post_id'))
    return posts([field('post_id')], 'post', false);
  return saved(siteChange(`${SAVED}: ${action.replace(/[^\w-]/g, '').slice(0, 50)}`));
}

/** Whether a request to a script of wp-admin may change anything. Links that do carry an action. */
export function mayChangeAdmin(screen: string, { method, query }: Write): boolean {
  if (QUIET_SCREENS.test(screen) || QUIET_PAGES.test(query.get('page') ?? '')) return false;
  if (!isRead(method)) return true;
  const actions = [...query.getAll('action'), ...query.getAll('action2')];
  const acts = actions.some((action) => !['', '-1', 'edit', 'duplicate_product'].includes(action));
  const signed = [...query.keys()].some((name) => name.endsWith('nonce'));
  return query.has('bulk_edit') || (acts && (signed || screen === 'post' || screen === 'edit'));
}

export function judgeAdmin(screen: string, write: Write, answer: Answer): Outcome | undefined {
  const { status, location } = answer;
  const redirects = status >= 300;
  // A refusal leads to the sign-in form or a shop's account page, or names an error.
  if (redirects && (!location?.pathname.includes('/wp-admin/') || location.searchParams.has('error')))
    return undefined;
  if (screen === 'admin-ajax') return ajaxCall(write, answer);
  if (screen === 'post' || screen === 'edit') {
    if (!write.query.has('page')) return postScreens(write, answer);
  }
  const page = write.query.get('page');
  if (page?.startsWith('wc-orders')) return { check: 'order' };
  // A link that gets a page only shows it, unless it installs an update.
  if (!redirects && isRead(write.method) && !/^(?:update|update-core|nav-menus)$/.test(screen))
    return undefined;
  if (!redirects && /^(?:options|profile|user-edit)$/.test(screen)) return undefined;
  if (parameter(write, 'screenoptionnonce') !== undefined && location && !location.search.includes('updated'))
    return undefined;
  const name = (page ?? screen).replace(/[^\w-]/g, '').slice(0, 50);
  return { change: siteChange(`${SAVED}: the ${name} screen`), check: 'save' };
}
