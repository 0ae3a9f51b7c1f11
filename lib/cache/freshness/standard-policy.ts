import { deltaSeconds, type OriginPolicy } from '@/lib/cache/http/directives';
import type { Reply } from '@/lib/cache/entry';
import { fieldLines, fieldValue, hasValidator, parseHttpDate } from '@/lib/cache/http/fields';
import { type Refusal, refusal, type Terms } from './policy';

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

function dateOf({ fields, receivedAt }: Reply): number {
  return parseHttpDate(fieldLines(fields, 'date')[0]) ?? receivedAt;
}

/** RFC 9111 §4.2.1. An Expires that cannot be read lies in the past (§5.3). */
export function explicitLifetime(reply: Reply, { directives, targeted }: OriginPolicy): number | undefined {
  const maxAge = deltaSeconds(directives, 's-maxage') ?? deltaSeconds(directives, 'max-age');
  const expires = fieldLines(reply.fields, 'expires')[0];
  if (maxAge !== undefined || targeted || expires === undefined) return maxAge;
  return Math.max(0, ((parseHttpDate(expires) ?? 0) - dateOf(reply)) / 1000);
}

/** RFC 9111 §4.2.2. */
function heuristicLifetime(reply: Reply): number {
  const modified = parseHttpDate(fieldValue(reply.fields, 'last-modified')) ?? Infinity;
  return Math.min(Math.max(0, ((dateOf(reply) - modified) / 1000) * HEURISTIC_FRACTION), HEURISTIC_LIMIT);
}

/** The first member of Age (RFC 9111 §5.1), or nothing when that is not a number. */
export function statedAge({ fields }: Reply): number | undefined {
  const age = (fieldValue(fields, 'age') ?? '0').split(',')[0]?.trim() ?? '';
  return /^\d+$/.test(age) ? Math.min(Number(age), 2 ** 31) : undefined;
}

/** RFC 9111 §4.2.3. Date is rounded down to the second, so its first second is no sign of age. */
function initialAge(reply: Reply, stated: number): number {
  const apparentAge = (reply.receivedAt - dateOf(reply)) / 1000 - 1;
  return Math.max(apparentAge, stated + (reply.receivedAt - reply.requestedAt) / 1000);
}

/** RFC 9111 §3 and §4.2, and RFC 5861, for a shared cache. `graceSeconds` bounds use while disconnected (§4.2.4). */
export function standardTerms(reply: Reply, policy: OriginPolicy, graceSeconds: number): Terms | Refusal {
  const { directives } = policy;
  const mustUnderstand = directives.has('must-understand');
  if (NEVER_STORED.has(reply.status) || (mustUnderstand && !UNDERSTOOD_STATUSES.has(reply.status)))
    return refusal('status');
  if (directives.has('no-store') && !mustUnderstand) return refusal('no-store');
  if (directives.get('private') === '') return refusal('private');

  const explicit = explicitLifetime(reply, policy);
  if (explicit === undefined && !HEURISTIC_STATUSES.has(reply.status) && !directives.has('public'))
    return refusal('status');
  const noCache = directives.get('no-cache') === '';
  const age = statedAge(reply);
  // With an unreadable Age the reply may be of any age, so it counts as stale (§4.2.1).
  const lifetime = noCache || age === undefined ? 0 : (explicit ?? heuristicLifetime(reply));

  const mustRevalidate = noCache || directives.has('must-revalidate') || directives.has('proxy-revalidate');
  const window = (name: string): number | undefined => (mustRevalidate ? 0 : deltaSeconds(directives, name));
  const whileRenewing = window('stale-while-revalidate') ?? 0;
  const staleIfError = window('stale-if-error');
  // s-maxage implies proxy-revalidate (§5.2.2.10), unless the origin itself opens a window beside it.
  const strict = mustRevalidate || directives.has('s-maxage');

  if (lifetime + whileRenewing + (staleIfError ?? 0) === 0 && !hasValidator(reply.fields)) {
    return refusal(noCache || explicit !== undefined ? 'no-cache' : 'no-lifetime');
  }
  return {
    storable: true,
    lifetime,
    initialAge: initialAge(reply, age ?? 0),
    whileRenewing,
    whileFailing: staleIfError ?? 0,
    whileUnreachable: staleIfError ?? (strict || lifetime === 0 ? 0 : graceSeconds),
    mustRevalidate: strict,
  };
}
