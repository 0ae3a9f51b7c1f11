import type { Rules } from '@/lib/cache/rules';
import type { Override } from '@/lib/contracts/cache/key-checks';
import type { Decision, KeyVerdict } from '@/lib/contracts/cache/key-verdicts';
import { fieldsByKey } from '@/lib/contracts/settings/schema';
import { compilePatterns } from '@/lib/contracts/text/patterns';

type Listing = [effect: Override, setting: string];

/** In the order in which the cache policy reads the lists. */
function cookieListing({ cookies, settings: { cache } }: Rules, name: string): Listing | undefined {
  if (cookies.bypass(name)) return ['bypass', 'cache.bypassCookies'];
  const varied: Listing | undefined = cookies.vary(name)
    ? [
        'vary',
        compilePatterns(cache.varyCookies, 'name')(name) ? 'cache.varyCookies' : 'cache.requireCookies',
      ]
    : undefined;
  if (cookies.fragment(name)) return varied ?? ['ignore', 'fragments.cookies'];
  if (cookies.private(name)) return ['bypass', 'cache.privateCookies'];
  if (cookies.signedIn(name)) {
    const effects = { bypass: 'bypass', 'per-visitor': 'vary', 'guest-copy': 'ignore' } as const;
    return [effects[cache.signedIn], 'cache.signedInCookies'];
  }
  return varied ?? (cookies.ignore(name) ? ['ignore', 'cache.ignoreCookies'] : undefined);
}

function headerListing({ settings: { cache } }: Rules, name: string): Listing | undefined {
  if (cache.bypassHeaders.includes(name)) return ['bypass', 'cache.bypassHeaders'];
  if (cache.varyHeaders.includes(name)) return ['vary', 'cache.varyHeaders'];
  if (cache.segmentHeader === name) return ['vary', 'cache.segmentHeader'];
  if (name === 'user-agent' && cache.devices !== 'same') return ['vary', 'cache.devices'];
  return cache.ignoreVary.includes(name) ? ['ignore', 'cache.ignoreVary'] : undefined;
}

function settingNamed(key: string): Decision['setting'] {
  return { key, label: fieldsByKey.get(key)?.label ?? key };
}

/** What a request that carries the cookie or header gets. `full` says that the site has all the verdicts it may. */
export function decide(
  rules: Rules,
  { kind, name, effect, override }: Pick<KeyVerdict, 'kind' | 'name' | 'effect' | 'override'>,
  full: boolean,
): Decision {
  if (rules.standard) return { effect: 'ignore', by: 'preset', setting: null };
  const listing = (kind === 'cookie' ? cookieListing : headerListing)(rules, name);
  if (listing) return { effect: listing[0], by: 'list', setting: settingNamed(listing[1]) };
  if (override) return { effect: override, by: 'override', setting: null };
  if (effect !== 'none') return { effect, by: 'checks', setting: null };
  if (kind === 'header') return { effect: 'ignore', by: 'checks', setting: null };
  const { otherCookies } = rules.settings.cache;
  if (full && otherCookies === 'ignore') return { effect: 'bypass', by: 'limit', setting: null };
  return { effect: otherCookies, by: 'default', setting: settingNamed('cache.otherCookies') };
}
