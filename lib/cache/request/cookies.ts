import { byName, cookieName, cookiePairs, cookieValue } from '@/lib/cache/http/cookie-pairs';
import { memoizeFor } from '@/lib/cache/memoize';
import type { Rules } from '@/lib/cache/rules';
import type { Reason } from '@/lib/contracts/reasons/cache';
import { shapeOf } from './inputs';
import { SESSION_COOKIE, sessionStateOf } from './session-state';

export { cookieName, cookiePairs, cookieValue };

/** Makes one browser bypass the cache. `/_warmfront/bypass` sets it. */
export const BYPASS_COOKIE = 'warmfront_bypass';

export type CookieVerdict =
  | { cacheable: false; reason: Reason }
  | {
      cacheable: true;
      /** The cookies in the key: all that the origin sees when a copy is made. */
      keyed: string[];
      /** Some cookie was left out. */
      stripped: boolean;
      /** One of those is on no list, so nothing says that it makes no difference. */
      unlisted: boolean;
      /** The copy belongs to one signed-in visitor. */
      personal: boolean;
      /** A cookie is in `fragments.cookies` or is a shop's, so the copy will do only with its personal parts made anew. */
      hasFragmentCookie: boolean;
      /** The visitor has a shop's session. */
      shopper?: boolean;
    };

/** With several causes, the first of these is the one reported. */
const BYPASS_ORDER = [
  'visitor-bypass',
  'bypass-cookie',
  'signed-in',
  'private-cookie',
  'unknown-cookie',
  'learnt-cookie',
] as const;

/** `learnt` is keyed unless its value looks personal. `unlisted` is ignored for want of anything that names it. */
type Role = (typeof BYPASS_ORDER)[number] | 'personal' | 'shop' | 'keyed' | 'learnt' | 'ignored' | 'unlisted';

/** A file has no parts to refresh, and what was learnt of pages says nothing about it. */
function roleOfName(rules: Rules, name: string, onPage: boolean): Role {
  const { cookies, settings } = rules;
  if (name === BYPASS_COOKIE) return 'visitor-bypass';
  if (cookies.bypass(name)) return 'bypass-cookie';
  if (onPage && cookies.fragment(name)) return cookies.vary(name) ? 'keyed' : 'ignored';
  if (name === SESSION_COOKIE && !rules.standard) return 'ignored';
  if (onPage && rules.shop?.isSessionCookie(name)) return 'shop';
  if (cookies.private(name)) return 'private-cookie';
  if (cookies.signedIn(name)) {
    return ({ bypass: 'signed-in', 'per-visitor': 'personal', 'guest-copy': 'ignored' } as const)[
      settings.cache.signedIn
    ];
  }
  if (cookies.vary(name)) return 'keyed';
  const rule = rules.learntCookies.get(name);
  if (cookies.ignore(name) || rule?.effect === 'ignore') return 'ignored';
  if (onPage && rule?.effect === 'vary') return rule.overruled ? 'keyed' : 'learnt';
  if (rules.otherCookies === 'bypass') return 'unknown-cookie';
  return onPage && rule ? 'learnt-cookie' : 'unlisted';
}

interface Judged {
  name: string;
  hasFragmentCookie: boolean;
  role: Role;
}

const cookieOnPage = memoizeFor((rules: Rules, name): Judged => ({
  name,
  hasFragmentCookie: rules.cookies.fragment(name),
  role: roleOfName(rules, name, true),
}));
const cookieOnFile = memoizeFor((rules: Rules, name): Judged => ({
  name,
  hasFragmentCookie: false,
  role: roleOfName(rules, name, false),
}));

function judgePair(rules: Rules, pair: string, looksStatic: boolean): Judged {
  const cookie = (looksStatic ? cookieOnFile : cookieOnPage)(rules, cookieName(pair));
  const personal = cookie.role === 'learnt' && shapeOf(cookieValue(pair)) === 'token';
  return personal ? { ...cookie, role: 'learnt-cookie' } : cookie;
}

/** What one `name=value` pair does to a request for a page. */
export function roleOf(rules: Rules, pair: string): Role {
  return judgePair(rules, pair, false).role;
}

function isLeftOut({ role }: Judged): boolean {
  return role === 'ignored' || role === 'unlisted' || role === 'shop';
}

/** A shop's cookies are left out of the key only for a guest, whose session is not known to change the catalogue. */
function shopperReason(rules: Rules, header: string | undefined, cookies: Judged[]): Reason | undefined {
  const isGuest = !cookies.some(
    ({ name, hasFragmentCookie }) => hasFragmentCookie || rules.cookies.signedIn(name),
  );
  if (!rules.shop || !isGuest) return 'private-cookie';
  const state = sessionStateOf(rules.shop, header);
  return state === 'differs' || state === 'personal' ? 'session-differs' : undefined;
}

export function judgeCookies(rules: Rules, header: string | undefined, looksStatic: boolean): CookieVerdict {
  const pairs = cookiePairs(header);
  const cookies = pairs.map((pair) => judgePair(rules, pair, looksStatic));
  // Most visitors have only cookies that are ignored.
  const allIgnored = cookies.every(isLeftOut);
  const has = (role: Role): boolean => cookies.some((cookie) => cookie.role === role);
  if (looksStatic && rules.settings.cache.staticIgnoresCookies && !has('visitor-bypass')) {
    const stripped = cookies.length > 0;
    return {
      cacheable: true,
      keyed: [],
      stripped,
      unlisted: false,
      personal: false,
      hasFragmentCookie: false,
    };
  }
  const shopper = has('shop');
  const reason =
    (allIgnored ? undefined : BYPASS_ORDER.find(has)) ??
    (shopper ? shopperReason(rules, header, cookies) : undefined);
  if (reason) return { cacheable: false, reason };
  if (!looksStatic && !rules.requiredCookies.every((matches) => cookies.some(({ name }) => matches(name)))) {
    return { cacheable: false, reason: 'missing-cookie' };
  }
  return {
    cacheable: true,
    keyed: allIgnored
      ? []
      : pairs.filter((pair) => !isLeftOut(judgePair(rules, pair, looksStatic))).sort(byName),
    stripped: cookies.some(isLeftOut),
    unlisted: has('unlisted'),
    personal: !allIgnored && has('personal'),
    hasFragmentCookie: shopper || cookies.some((cookie) => cookie.hasFragmentCookie),
    shopper,
  };
}
