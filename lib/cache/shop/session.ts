import { cookiesAfter } from '@/lib/cache/esi/fragment-request';
import { fieldLines, type Fields, fieldValue } from '@/lib/cache/http/fields';
import { resolveLocation } from '@/lib/cache/http/location';
import { cookieName, cookiePairs } from '@/lib/cache/request/cookies';
import type { CacheRequest } from '@/lib/cache/request/key';
import {
  SESSION_COOKIE,
  type SessionState,
  sessionStateOf,
  unmarkedState,
} from '@/lib/cache/request/session-state';
import { judgeTarget } from '@/lib/cache/request/target';
import type { Rules } from '@/lib/cache/rules';
import { readable, splitTarget } from '@/lib/contracts/text/url';
import type { SessionEffect, ShopRequest, ShopSoftware } from './software';

/** With this response header an origin says what a request did to the session. */
export const SESSION_FIELD = 'x-warmfront-session';

/** Longer than a shop's session lasts. */
const STATE_SECONDS = 30 * 86_400;

/** A request that passed, with its body if the shop needs that, and the head of its response. */
export interface Passed {
  request: CacheRequest;
  body: string | undefined;
  status: number;
  fields: Fields;
}

export function addressOf(target: string): Pick<ShopRequest, 'path' | 'query'> {
  const { path, query } = splitTarget(target);
  return { path: readable(path).toLowerCase(), query: new URLSearchParams(query) };
}

export function hasSession(shop: ShopSoftware, cookie: string | undefined): boolean {
  return cookiePairs(cookie).some((pair) => shop.isSessionCookie(cookieName(pair)));
}

/** Nothing for a request that guests would get from the cache, which therefore cannot have a lasting effect. */
function effectOf(rules: Rules, shop: ShopSoftware, passed: Passed): SessionEffect | undefined {
  const { request, body, status, fields } = passed;
  const stated = fieldValue(fields, SESSION_FIELD)?.toLowerCase();
  if (stated !== undefined) return stated === 'unchanged' ? stated : 'changed';
  const { path, query } = splitTarget(request.target);
  if (rules.readOnlyPath(path, query) || request.method === 'OPTIONS') return 'unchanged';
  const method = request.method === 'HEAD' ? 'GET' : request.method;
  const url = judgeTarget(rules, request.target);
  // A file that is missing is answered by the shop, which starts a session.
  if (method === 'GET' && (url.cacheable ? url.looksStatic : url.reason === 'search')) return 'unchanged';
  const location = resolveLocation(fieldValue(fields, 'location'), rules.host, request.target);
  const effect = shop.effectOf({
    ...addressOf(request.target),
    ...{ method, body, status },
    redirectsToPrivatePage: location
      ? !judgeTarget(rules, location.pathname + location.search).cacheable
      : false,
    sets: (name) => fieldLines(fields, 'set-cookie').some((line) => cookieName(line) === name),
  });
  return effect === 'changed' && method === 'GET' && url.cacheable ? undefined : effect;
}

/** The state of a visitor's session after a pass. Nothing when it is as it was, or they have none. */
export function stateAfter(rules: Rules, passed: Passed, now: number): SessionState | undefined {
  const { shop } = rules;
  const { cookie } = passed.request.headers;
  if (!shop || !hasSession(shop, cookiesAfter(cookie, passed.fields, now))) return undefined;
  const current = sessionStateOf(shop, cookie);
  const isNew = !hasSession(shop, cookie);
  const effect = effectOf(rules, shop, passed);
  let next = isNew ? unmarkedState(shop) : current;
  if (effect === 'unchanged' && isNew) next = 'guest';
  else if (effect && effect !== 'unchanged' && next !== 'personal') next = effect;
  return next === current ? undefined : next;
}

/** The state that needs no cookie has none. */
export function stateCookie(shop: ShopSoftware, state: SessionState): Fields[number] {
  const [value, seconds] = state === unmarkedState(shop) ? ['', 0] : [state, STATE_SECONDS];
  return ['Set-Cookie', `${SESSION_COOKIE}=${value}; Path=/; Max-Age=${seconds}; HttpOnly; SameSite=Lax`];
}
