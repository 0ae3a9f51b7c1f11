import { digest } from '@/lib/cache/digest';
import { membersOf } from '@/lib/cache/edits/messages';
import { fieldValue } from '@/lib/cache/http/fields';
import { cookieName, cookiePairs } from '@/lib/cache/request/cookies';
import type { Exchange } from '@/lib/proxy/request/exchange';
import { askOrigin } from './ask-origin';

/**
 * Anyone can make WordPress answer a write with a 200 or a redirect, and a customer has real cookies. So WordPress is
 * asked whether the sender may edit posts. Both questions need that capability and no nonce, and change nothing.
 */

const BY_COOKIE = '/wp-admin/admin-ajax.php?action=ajax-tag-search&tax=post_tag&q=';
const BY_PASSWORD = '/?rest_route=/wp/v2/types/post&context=edit&_fields=capabilities';
/** No response waits for these. */
const TIMEOUT_MS = 10_000;

function signInCookies({ site, request }: Exchange): string[] {
  return cookiePairs(request.headers.cookie).filter((pair) => site.rules.cookies.signedIn(cookieName(pair)));
}

export function hasSignIn(exchange: Exchange): boolean {
  return exchange.request.headers.authorization !== undefined || signInCookies(exchange).length > 0;
}

async function ask(exchange: Exchange, folder: string): Promise<boolean | undefined> {
  const byCookie = signInCookies(exchange).length > 0;
  const answer = await askOrigin(
    exchange,
    folder + (byCookie ? BY_COOKIE : BY_PASSWORD),
    'sender',
    TIMEOUT_MS,
  );
  if (!answer) return undefined;
  const text = answer.text?.trim();
  if (!byCookie) {
    const { capabilities, code } = membersOf(text);
    return capabilities ? true : code !== undefined && [401, 403].includes(answer.status) ? false : undefined;
  }
  // The script sends this header with every answer, so one without it comes from something else.
  if (fieldValue(answer.fields, 'x-robots-tag') === undefined) return undefined;
  if (text === '0' || text === '-1') return false;
  return answer.status === 200 && text === '' ? true : undefined;
}

/** Undefined when the origin gives neither of WordPress's answers. */
export async function isEditor(exchange: Exchange, folder: string): Promise<boolean | undefined> {
  if (!hasSignIn(exchange)) return false;
  const { context, site, request } = exchange;
  const key = digest(
    JSON.stringify([site.id, folder, signInCookies(exchange), request.headers.authorization]),
  );
  let verdict = context.edits.editors.get(key) ?? (await ask(exchange, folder));
  // The sender chose the folder, and may have made it up.
  if (verdict === undefined && folder !== '')
    verdict = await isEditor(exchange, folder.slice(0, folder.lastIndexOf('/')));
  if (verdict !== undefined && !context.edits.editors.has(key)) context.edits.editors.set(key, verdict);
  return verdict;
}
