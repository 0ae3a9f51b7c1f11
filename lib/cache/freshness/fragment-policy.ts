import { deltaSeconds, type OriginPolicy } from '@/lib/cache/http/directives';
import type { Reply } from '@/lib/cache/entry';
import type { Rules } from '@/lib/cache/rules';
import { explicitLifetime, statedAge } from './standard-policy';
import { surrogateDirectives } from '@/lib/cache/esi/surrogate';
import { type Refusal, refusal, type Terms } from './policy';

/** A plain max-age is for browsers: servers add one to every reply, personal or not. */
function sharedLifetime(reply: Reply, policy: OriginPolicy): number | undefined {
  const { directives, targeted } = policy;
  // Surrogate-Control may add a stale period, as in max-age=30+600.
  const forSurrogates = /^\d+/.exec(surrogateDirectives(reply.fields).get('max-age') ?? '')?.[0];
  if (forSurrogates !== undefined && !targeted) return Math.min(Number(forSurrogates), 2 ** 31);
  const shared = targeted || directives.has('s-maxage') || directives.has('public');
  return shared ? explicitLifetime(reply, policy) : undefined;
}

/** A fragment is personal unless its own headers say otherwise. The site's lifespans and overrides play no part. */
export function fragmentTerms(rules: Rules, reply: Reply, policy: OriginPolicy): Terms | Refusal {
  const { directives } = policy;
  if (reply.status !== 200) return refusal('status');
  if (directives.has('no-store') || surrogateDirectives(reply.fields).has('no-store'))
    return refusal('no-store');
  if (directives.get('private') === '') return refusal('private');
  if (directives.get('no-cache') === '') return refusal('no-cache');
  const lifetime = (sharedLifetime(reply, policy) ?? 0) - (statedAge(reply) ?? Infinity);
  if (lifetime <= 0) return refusal('fragment-not-shared');

  const mustRevalidate = directives.has('must-revalidate') || directives.has('proxy-revalidate');
  const window = (name: string, usual: number): number =>
    mustRevalidate ? 0 : (deltaSeconds(directives, name) ?? usual);
  const whileFailing = window('stale-if-error', rules.settings.cache.graceSeconds);
  return {
    storable: true,
    lifetime,
    initialAge: 0,
    whileRenewing: window('stale-while-revalidate', 0),
    whileFailing,
    whileUnreachable: whileFailing,
    mustRevalidate,
  };
}
