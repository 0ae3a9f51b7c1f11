import type { Fields } from '@/lib/cache/http/fields';
import { cookieName, cookiePairs, roleOf } from '@/lib/cache/request/cookies';
import type { CacheRequest } from '@/lib/cache/request/key';
import { unsharedCookies } from '@/lib/cache/response/storable';
import type { Rules } from '@/lib/cache/rules';
import type { Reason } from '@/lib/contracts/reasons/cache';
import { normalizePath, pairName, splitTarget } from '@/lib/contracts/text/url';

/** Says which cookie, parameter or URL was behind a miss or a pass, in words that are safe to keep: names, never values. */

const MAX_NAMES = 8;
const MAX_URL_LENGTH = 200;
const PLAIN_NAME = /^[\w\u00c0-\ud7ff.:$[\]-]{1,200}$/;
export const UNUSUAL_NAME = '(unusual name)';

const UUID_OR_ADDRESS =
  /[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}|\d{1,3}(?:\.\d{1,3}){3}|(?:[\da-f]{0,4}:){2,7}[\da-f]{1,4}/gi;

/** Long runs that mix letters with digits, or capitals with small letters, are taken for tokens. */
function withoutTokens(text: string): string {
  return text
    .replace(UUID_OR_ADDRESS, '*')
    .replace(/[a-z\d]{16,}/gi, (run) => (/\d|[a-z][A-Z].*[a-z][A-Z].*[a-z][A-Z]/.test(run) ? '*' : run));
}

function safeName(name: string): string {
  return PLAIN_NAME.test(name) ? withoutTokens(name).slice(0, 64) : UNUSUAL_NAME;
}

/** Without "=", the whole of a cookie is its value. */
function safeCookieName(pair: string): string {
  return pair.includes('=') ? safeName(cookieName(pair)) : UNUSUAL_NAME;
}

/** Without "=", a parameter is a switch such as "amp", or else a value. */
function safeParameterName(pair: string): string {
  return pair.includes('=') || /^[a-z_-]{1,15}$/.test(pair) ? safeName(pairName(pair)) : UNUSUAL_NAME;
}

function safeSegment(segment: string): string {
  // Escapes are written in capitals, and say nothing of the text.
  const plain = segment.replace(/%[\dA-F]{2}/g, '');
  const isToken = /^[\w=.~+-]{20,}$/.test(plain) && /\d/.test(plain) && /[a-z][A-Z]/.test(plain);
  return isToken || /@|%40|[;=]/.test(segment) ? '*' : withoutTokens(segment);
}

function safeUrl(rules: Rules, target: string): string {
  const { path, query } = splitTarget(target);
  // Cut well past what is kept, so that no token is too short to be seen for one.
  const safePath = normalizePath(path.slice(0, 2 * MAX_URL_LENGTH))
    .split('/')
    .map(safeSegment)
    .join('/');
  const { varied, unknown } = rules.sortQuery(query);
  const names = [...varied, ...unknown].slice(0, MAX_NAMES).map((pair) => `${safeParameterName(pair)}=*`);
  const url = names.length === 0 ? safePath : `${safePath}?${names.join('&')}`;
  return url.slice(0, MAX_URL_LENGTH);
}

export type CauseKind = 'cookie' | 'parameter' | 'url';

const KINDS: Partial<Record<Reason, CauseKind>> = {
  'bypass-cookie': 'cookie',
  'private-cookie': 'cookie',
  'signed-in': 'cookie',
  'unknown-cookie': 'cookie',
  'learnt-cookie': 'cookie',
  'vary-cookie': 'cookie',
  'set-cookie': 'cookie',
  'unknown-query': 'parameter',
};

export function kindOfCause(reason: string): CauseKind {
  return KINDS[reason as Reason] ?? 'url';
}

/** These hold for every URL alike, or for visitors whose URLs are their own. */
const WITHOUT_DETAIL = new Set<Reason>([
  'cache-off',
  'development-mode',
  'site-paused',
  'visitor-bypass',
  'excluded-user-agent',
  'missing-cookie',
  'bypass-header',
  'authorization',
  'url-too-long',
]);

/** One request can have several causes, as when it brings two unknown cookies. `responseFields` are the origin's. */
export function causesOf(
  rules: Rules,
  { target, headers }: CacheRequest,
  reason: Reason,
  responseFields: Fields = [],
): string[] {
  const distinct = (pairs: string[], name: (pair: string) => string): string[] => [
    ...new Set(pairs.slice(0, MAX_NAMES).map(name)),
  ];
  if (WITHOUT_DETAIL.has(reason)) return [];
  if (reason === 'set-cookie') return distinct(unsharedCookies(rules, responseFields), safeCookieName);
  if (KINDS[reason] === 'cookie')
    return distinct(
      cookiePairs(headers.cookie).filter(
        (pair) => roleOf(rules, pair) === (reason === 'vary-cookie' ? 'unlisted' : reason),
      ),
      safeCookieName,
    );
  if (reason === 'unknown-query')
    return distinct(rules.sortQuery(splitTarget(target).query).unknown, safeParameterName);
  const url = safeUrl(rules, target);
  // Deeper down, a private route names orders and accounts.
  return [reason === 'private-path' ? url.replace(/^(\/[^/?]*\/)[^?]+/, '$1*') : url];
}
