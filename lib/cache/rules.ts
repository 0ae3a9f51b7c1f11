import { compileQuerySorter, type QuerySorter } from '@/lib/cache/request/query';
import { opencart } from '@/lib/cache/shop/opencart';
import type { ShopSoftware } from '@/lib/cache/shop/software';
import { woocommerce } from '@/lib/cache/shop/woocommerce';
import { type KeyRule, MAX_VERDICTS } from '@/lib/contracts/cache/key-checks';
import type { LifetimeOverride } from '@/lib/contracts/settings/overrides';
import type { PresetName } from '@/lib/contracts/settings/presets';
import type { Settings } from '@/lib/contracts/settings/schema';
import {
  compilePaths,
  compilePatterns,
  isCostly,
  type Matcher,
  type PathMatcher,
} from '@/lib/contracts/text/patterns';

export interface RuledSite {
  host: string;
  preset: PresetName;
  settings: Settings;
  /** Of the public URL. A request that came by the other one has copies of its own. */
  scheme?: string;
  /** What the key checks have learnt, and the operator's overrides of that. */
  keyRules?: KeyRule[];
}

export interface CompiledOverride extends LifetimeOverride {
  matches(path: string, query: string, flags: readonly string[]): boolean;
}

/** A site's settings with every pattern compiled. */
export interface Rules extends RuledSite {
  /** The origin's headers decide, as RFC 9111 describes, and nothing is rewritten. */
  standard: boolean;
  /** ESI is offered to the origin, and responses that ask for it are assembled. */
  esi: boolean;
  /** Many patterns, or a regular expression, apply to each URL. */
  costlyTargets: boolean;
  sortQuery: QuerySorter;
  excludedPath: PathMatcher;
  privatePath: PathMatcher;
  privateParameter: Matcher;
  searchParameter: Matcher;
  filterParameter: Matcher;
  excludedAgent: Matcher;
  excludedFlag: Matcher;
  droppedSetCookie: Matcher;
  storedSetCookie: Matcher;
  cookies: Record<'bypass' | 'private' | 'signedIn' | 'vary' | 'ignore' | 'fragment', Matcher>;
  requiredCookies: Matcher[];
  /** Set when shoppers are kept on the cache. */
  shop: ShopSoftware | undefined;
  readOnlyPath: PathMatcher;
  /** The key rules that no setting overrules. */
  learntCookies: Map<string, KeyRule>;
  learntHeaders: KeyRule[];
  otherCookies: Settings['cache']['otherCookies'];
  overrides: CompiledOverride[];
}

function compileOverride(override: LifetimeOverride): CompiledOverride {
  const onPath = compilePaths(override.path === undefined ? [] : [override.path]);
  const onFlag = compilePatterns(override.flag === undefined ? [] : [override.flag], 'flag');
  return { ...override, matches: (path, query, flags) => onPath(path, query) || flags.some(onFlag) };
}

/** Whether a setting says what a request header does, so that nothing is learnt about it. */
export function isListedHeader({ cache }: Settings, name: string): boolean {
  if (name === cache.segmentHeader || (name === 'user-agent' && cache.devices !== 'same')) return true;
  return [cache.varyHeaders, cache.bypassHeaders, cache.ignoreVary].some((list) => list.includes(name));
}

const SHOPS = { none: undefined, woocommerce, opencart };

export function compileRules({ host, preset, settings, scheme, keyRules = [] }: RuledSite): Rules {
  const { cache } = settings;
  const names = (patterns: string[]): Matcher => compilePatterns(patterns, 'name');
  const learnt = preset === 'standard' ? [] : keyRules;
  const cookies = {
    bypass: names(cache.bypassCookies),
    private: names(cache.privateCookies),
    signedIn: names(cache.signedInCookies),
    vary: names([...cache.varyCookies, ...cache.requireCookies]),
    ignore: names(cache.ignoreCookies),
    fragment: names(preset === 'standard' || !cache.enabled ? [] : settings.fragments.cookies),
  };
  return {
    host,
    scheme,
    preset,
    settings,
    standard: preset === 'standard',
    esi: preset !== 'standard' && settings.fragments.esi,
    costlyTargets: [
      cache.excludePaths,
      cache.privatePaths,
      cache.privateQuery,
      cache.searchQuery,
      cache.varyQuery,
      cache.filterQuery,
      cache.ignoreQuery,
    ].some(isCostly),
    sortQuery: compileQuerySorter(cache),
    excludedPath: compilePaths(cache.excludePaths),
    privatePath: compilePaths(cache.privatePaths),
    privateParameter: compilePatterns(cache.privateQuery, 'parameter'),
    searchParameter: compilePatterns(cache.searchQuery, 'parameter'),
    filterParameter: names(cache.filterQuery),
    excludedAgent: compilePatterns(cache.excludeUserAgents, 'agent'),
    excludedFlag: compilePatterns(cache.excludeFlags, 'flag'),
    droppedSetCookie: names(cache.dropSetCookies),
    storedSetCookie: names(preset === 'standard' ? [] : cache.storeSetCookies),
    cookies,
    shop: preset === 'standard' || !cache.enabled ? undefined : SHOPS[settings.shop.software],
    readOnlyPath: compilePaths(settings.shop.readOnlyPaths),
    learntCookies: new Map(
      learnt
        .filter(({ kind, name }) => kind === 'cookie' && !Object.values(cookies).some((lists) => lists(name)))
        .map((rule) => [rule.name, rule]),
    ),
    learntHeaders: learnt.filter(({ kind, name }) => kind === 'header' && !isListedHeader(settings, name)),
    // With no room for another verdict, a cookie that changes pages could not be told from one that does not.
    otherCookies:
      learnt.filter((rule) => !rule.overruled).length >= MAX_VERDICTS ? 'bypass' : cache.otherCookies,
    requiredCookies: cache.requireCookies.map((pattern) => names([pattern])),
    overrides: cache.overrides.map(compileOverride),
  };
}
