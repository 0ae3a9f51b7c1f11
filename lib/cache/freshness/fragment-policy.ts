import type { ResponseHead } from '@/lib/cache/entry';
import { surrogateDirectives } from '@/lib/cache/esi/surrogate';
import { deltaSeconds, type OriginPolicy } from '@/lib/cache/http/directives';
import type { Rules } from '@/lib/cache/rules';
import { type FreshnessPolicy, type NotStorable, notStorable } from './policy';
import { explicitLifetime, statedAge } from './standard-policy';

/** A plain max-age is for browsers: servers add one to every response, personal or not. */
function sharedLifetime(response: ResponseHead, policy: OriginPolicy): number | undefined {
  const { directives, targeted } = policy;
  // Surrogate-Control may add a stale period, as in max-age=30+600.
  const forSurrogates = /^\d+/.exec(surrogateDirectives(response.fields).get('max-age') ?? '')?.[0];
  if (forSurrogates !== undefined && !targeted) return Math.min(Number(forSurrogates), 2 ** 31);
  const shared = targeted || directives.has('s-maxage') || directives.has('public');
  return shared ? explicitLifetime(response, policy) : undefined;
}

/** A fragment is personal unless its own headers say otherwise. The site's lifespans and overrides play no part. */
export function fragmentFreshness(
  rules: Rules,
  response: ResponseHead,
  policy: OriginPolicy,
): FreshnessPolicy | NotStorable {
  const { directives } = policy;
  if (response.status !== 200) return notStorable('status');
  if (directives.has('no-store') || surrogateDirectives(response.fields).has('no-store'))
    return notStorable('no-store');
  if (directives.get('private') === '') return notStorable('private');
  if (directives.get('no-cache') === '') return notStorable('no-cache');
  const lifetime = (sharedLifetime(response, policy) ?? 0) - (statedAge(response) ?? Infinity);
  if (lifetime <= 0) return notStorable('fragment-not-shared');

  const mustRevalidate = directives.has('must-revalidate') || directives.has('proxy-revalidate');
  const window = (name: string, usual: number): number =>
    mustRevalidate ? 0 : (deltaSeconds(directives, name) ?? usual);
  const staleIfError = window('stale-if-error', rules.settings.cache.graceSeconds);
  return {
    storable: true,
    lifetime,
    initialAge: 0,
    staleWhileRevalidate: window('stale-while-revalidate', 0),
    staleIfError,
    staleIfUnreachable: staleIfError,
    mustRevalidate,
  };
}
