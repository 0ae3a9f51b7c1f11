import { declaredFlags } from '@/lib/cache/flags/flags';
import { mediaType } from '@/lib/cache/http/fields';
import { kindOf } from '@/lib/cache/http/kinds';
import { cookieName } from '@/lib/cache/request/cookies';
import { judgeRequest } from '@/lib/cache/request/key';
import { judgeResponse, unsharedCookies } from '@/lib/cache/response/storable';
import type { Rules } from '@/lib/cache/rules';
import type { Reason } from '@/lib/contracts/reasons/cache';
import { pairName, splitTarget } from '@/lib/contracts/text/url';
import type { SampledUrl } from './sample';

/** Why the proxy's own rules would not store this URL for a visitor with no cookies. */
export function uncacheableReason(rules: Rules, { target, response }: SampledUrl): Reason | undefined {
  const lookup = judgeRequest(rules, { method: 'GET', target, headers: {}, hasBody: false });
  if (!lookup.cacheable) return lookup.reason;
  if (!response) return undefined;
  const { status, fields } = response;
  const now = Date.now();
  const verdict = judgeResponse(rules, {
    target: lookup.target,
    status,
    fields,
    flags: declaredFlags(fields),
    kind: kindOf(splitTarget(target).path, status, mediaType(fields)),
    personal: false,
    authorized: false,
    requestedAt: now,
    receivedAt: now,
  });
  return verdict.storable ? undefined : verdict.reason;
}

/** The names of the cookies that keep the response from being shared. */
export function cookiesSet(rules: Rules, { response }: SampledUrl): string[] {
  return [...new Set(unsharedCookies(rules, response?.fields ?? []).map(cookieName))];
}

export function unknownParameters(rules: Rules, { target }: SampledUrl): string[] {
  return [...new Set(rules.sortQuery(splitTarget(target).query).unknown.map(pairName))];
}
