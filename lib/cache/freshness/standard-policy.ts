import type { ResponseHead } from '@/lib/cache/entry';
import { deltaSeconds, type OriginPolicy } from '@/lib/cache/http/directives';
import { fieldLines, fieldValue, hasValidator, parseHttpDate } from '@/lib/cache/http/fields';
import { type FreshnessPolicy, type NotStorable, notStorable } from './policy';

/** RFC 9110 §15.1, less 206: partial content is not stored. */
const HEURISTIC_STATUSES = new Set([200, 203, 204, 300, 301, 308, 404, 405, 410, 414, 501]);
const UNDERSTOOD_STATUSES = new Set([
  ...HEURISTIC_STATUSES,
  302,
  303,
  307,
  400,
  403,
  451,
  500,
  502,
  503,
  504,
]);
/** These answer one request's conditions or rate, not the URL (RFC 9111 §3, RFC 6585). */
const NEVER_STORED = new Set([206, 304, 412, 416, 428, 429, 431, 511]);
const HEURISTIC_FRACTION = 0.1;
const HEURISTIC_LIMIT = 86_400;

function dateOf({ fields, receivedAt }: ResponseHead): number {
  return parseHttpDate(fieldLines(fields, 'date')[0]) ?? receivedAt;
}

/** RFC 9111 §4.2.1. An Expires that cannot be read lies in the past (§5.3). */
export function explicitLifetime(
  response: ResponseHead,
  { directives, targeted }: OriginPolicy,
): number | undefined {
  const maxAge = deltaSeconds(directives, 's-maxage') ?? deltaSeconds(directives, 'max-age');
  const expires = fieldLines(response.fields, 'expires')[0];
  if (maxAge !== undefined || targeted || expires === undefined) return maxAge;
  return Math.max(0, ((parseHttpDate(expires) ?? 0) - dateOf(response)) / 1000);
}

/** RFC 9111 §4.2.2. */
function heuristicLifetime(response: ResponseHead): number {
  const modified = parseHttpDate(fieldValue(response.fields, 'last-modified')) ?? Infinity;
  return Math.min(Math.max(0, ((dateOf(response) - modified) / 1000) * HEURISTIC_FRACTION), HEURISTIC_LIMIT);
}

/** The first member of Age (RFC 9111 §5.1), or nothing when that is not a number. */
export function statedAge({ fields }: ResponseHead): number | undefined {
  const age = (fieldValue(fields, 'age') ?? '0').split(',')[0]?.trim() ?? '';
  return /^\d+$/.test(age) ? Math.min(Number(age), 2 ** 31) : undefined;
}

/** RFC 9111 §4.2.3. Date is rounded down to the second, so its first second is no sign of age. */
function initialAge(response: ResponseHead, stated: number): number {
  const apparentAge = (response.receivedAt - dateOf(response)) / 1000 - 1;
  return Math.max(apparentAge, stated + (response.receivedAt - response.requestedAt) / 1000);
}

/** RFC 9111 §3 and §4.2, and RFC 5861, for a shared cache. `graceSeconds` bounds use while disconnected (§4.2.4). */
export function standardFreshness(
  response: ResponseHead,
  policy: OriginPolicy,
  graceSeconds: number,
): FreshnessPolicy | NotStorable {
  const { directives } = policy;
  const mustUnderstand = directives.has('must-understand');
  if (NEVER_STORED.has(response.status) || (mustUnderstand && !UNDERSTOOD_STATUSES.has(response.status)))
    return notStorable('status');
  if (directives.has('no-store') && !mustUnderstand) return notStorable('no-store');
  if (directives.get('private') === '') return notStorable('private');

  const explicit = explicitLifetime(response, policy);
  if (explicit === undefined && !HEURISTIC_STATUSES.has(response.status) && !directives.has('public'))
    return notStorable('status');
  const noCache = directives.get('no-cache') === '';
  const age = statedAge(response);
  // With an unreadable Age the response may be of any age, so it counts as stale (§4.2.1).
  const lifetime = noCache || age === undefined ? 0 : (explicit ?? heuristicLifetime(response));

  const mustRevalidate = noCache || directives.has('must-revalidate') || directives.has('proxy-revalidate');
  const window = (name: string): number | undefined => (mustRevalidate ? 0 : deltaSeconds(directives, name));
  const staleWhileRevalidate = window('stale-while-revalidate') ?? 0;
  const staleIfError = window('stale-if-error');
  // s-maxage implies proxy-revalidate (§5.2.2.10), unless the origin itself opens a window beside it.
  const strict = mustRevalidate || directives.has('s-maxage');

  if (lifetime + staleWhileRevalidate + (staleIfError ?? 0) === 0 && !hasValidator(response.fields)) {
    return notStorable(noCache || explicit !== undefined ? 'no-cache' : 'no-lifetime');
  }
  return {
    storable: true,
    lifetime,
    initialAge: initialAge(response, age ?? 0),
    staleWhileRevalidate,
    staleIfError: staleIfError ?? 0,
    staleIfUnreachable: staleIfError ?? (strict || lifetime === 0 ? 0 : graceSeconds),
    mustRevalidate: strict,
  };
}
