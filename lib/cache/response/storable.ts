import type { ResponseHead } from '@/lib/cache/entry';
import { surrogateDirectives } from '@/lib/cache/esi/surrogate';
import { fragmentFreshness } from '@/lib/cache/freshness/fragment-policy';
import { type FreshnessPolicy, type NotStorable, notStorable } from '@/lib/cache/freshness/policy';
import { siteFreshness } from '@/lib/cache/freshness/site-policy';
import { standardFreshness } from '@/lib/cache/freshness/standard-policy';
import { declaredVary } from '@/lib/cache/http/declared-vary';
import { isShareable, originPolicy } from '@/lib/cache/http/directives';
import {
  fieldLines,
  type Fields,
  fieldValue,
  mediaType,
  tokens,
  withoutFields,
} from '@/lib/cache/http/fields';
import { looksStatic } from '@/lib/cache/http/kinds';
import { resolveLocation } from '@/lib/cache/http/location';
import { cookieName, cookieValue } from '@/lib/cache/request/cookies';
import { shapeOf } from '@/lib/cache/request/inputs';
import { locationRedirect } from '@/lib/cache/request/location-hash';
import { judgeTarget } from '@/lib/cache/request/target';
import type { Rules } from '@/lib/cache/rules';
import type { Reason } from '@/lib/contracts/reasons/cache';
import { splitTarget } from '@/lib/contracts/text/url';

/** With any value but "yes", the origin keeps a response out of the cache, even when its other headers are overridden. */
export const OPT_OUT_FIELD = 'x-warmfront-cache';

const STREAM_TYPES = ['text/event-stream', 'multipart/x-mixed-replace'];

export function withoutDroppedCookies(rules: Rules, fields: Fields): Fields {
  return fields.filter(
    ([name, value]) => name.toLowerCase() !== 'set-cookie' || !rules.droppedSetCookie(cookieName(value)),
  );
}

/** Fields that `private="…"` or `no-cache="…"` keeps out of a shared copy (RFC 9111 §5.2.2.4, §5.2.2.7). */
export function withoutUnsharedFields(fields: Fields): Fields {
  const { directives } = originPolicy(fields);
  const named = [...tokens(directives.get('private')), ...tokens(directives.get('no-cache'))];
  return withoutFields(
    fields,
    named.filter((name) => !['cache-control', 'content-encoding'].includes(name)),
  );
}

function redirectsToItself(rules: Rules, { status, fields, target }: ResponseHead): boolean {
  if (rules.standard || status < 300 || status > 399) return false;
  const url = resolveLocation(fieldValue(fields, 'location'), rules.host, target);
  const verdict = url && judgeTarget(rules, url.pathname + url.search);
  return verdict?.cacheable === true && verdict.target === target;
}

/** The `name=value` of each cookie that keeps a response from being shared. */
export function unsharedCookies(rules: Rules, fields: Fields): string[] {
  return fieldLines(withoutDroppedCookies(rules, fields), 'set-cookie')
    .map((line) => line.split(';')[0] ?? '')
    .filter((pair) => {
      // Unless it is in the key, the stored line would overwrite what a visitor has chosen.
      const listed = rules.storedSetCookie(cookieName(pair)) && rules.cookies.vary(cookieName(pair));
      return !listed || shapeOf(cookieValue(pair)) === 'token';
    });
}

/** Other values, such as one that marks a first visit, can make the next page another. */
export function defaultCookiesOf(rules: Rules, { status, fields }: ResponseHead): string[] | undefined {
  const pairs = fieldLines(fields, 'set-cookie')
    .map((line) => line.split(';')[0]?.trim() ?? '')
    .filter((pair) => rules.cookies.vary(cookieName(pair)) && shapeOf(cookieValue(pair)) === 'code');
  return status === 200 && !rules.standard && pairs.length > 0 ? pairs : undefined;
}

function forbidden(rules: Rules, response: ResponseHead): Reason | undefined {
  const { fields, flags } = response;
  if (!rules.standard && locationRedirect(response)) return 'location-redirect';
  if (unsharedCookies(rules, fields).length > 0) return 'set-cookie';
  if (tokens(fieldValue(fields, 'vary')).includes('*')) return 'vary-star';
  if (!rules.standard && !declaredVary(fields).valid) return 'vary-invalid';
  if (!rules.standard && surrogateDirectives(fields).has('no-store')) return 'no-store';
  if (!rules.standard && response.kind !== 'static' && looksStatic(splitTarget(response.target).path))
    return 'not-static';
  if (flags.length > rules.settings.limits.flagsPerEntry) return 'too-many-flags';
  if (flags.some(rules.excludedFlag)) return 'excluded-flag';
  return redirectsToItself(rules, response) ? 'redirect-loop' : undefined;
}

/** Decides whether a response may be stored and for how long. Stored responses are judged again when the rules change. */
export function judgeResponse(rules: Rules, response: ResponseHead): FreshnessPolicy | NotStorable {
  if (STREAM_TYPES.includes(mediaType(response.fields))) return notStorable('event-stream');
  if ((fieldValue(response.fields, OPT_OUT_FIELD) ?? 'yes').toLowerCase() !== 'yes')
    return notStorable('origin-opt-out');
  const policy = originPolicy(response.fields);
  if (response.authorized && !isShareable(policy)) return notStorable('authorization');
  const freshness = rules.standard
    ? standardFreshness(response, policy, rules.settings.cache.graceSeconds)
    : (response.fragment ? fragmentFreshness : siteFreshness)(rules, response, policy);
  const reason = freshness.storable ? forbidden(rules, response) : undefined;
  return reason ? notStorable(reason) : freshness;
}

/** These describe the stored bytes, which a 304 does not replace. */
const BODY_FIELDS = ['content-length', 'content-encoding', 'content-range', 'content-md5', 'etag'];

const POLICY_FIELDS = ['content-security-policy', 'content-security-policy-report-only'];

/** Whether a header holds a nonce, which only the body that came with it repeats. */
export function hasNonce(fields: Fields): boolean {
  return POLICY_FIELDS.some((name) => /'nonce-/i.test(fieldValue(fields, name) ?? ''));
}

/** The stored headers, updated from a 304 (RFC 9111 §3.2). The old Age and Date belong to the old fetch. */
export function freshenFields(stored: Fields, notModified: Fields): Fields {
  const bound = hasNonce(notModified) ? POLICY_FIELDS : [];
  const updates = withoutFields(notModified, [...BODY_FIELDS, ...bound]);
  return [
    ...withoutFields(stored, ['age', 'date', ...updates.map(([name]) => name.toLowerCase())]),
    ...updates,
  ];
}
