import {
  compilePaths,
  compilePatterns,
  isCostly,
  type Matcher,
  type PathMatcher,
} from '@/lib/contracts/patterns';
import type { LifetimeOverride } from '@/lib/contracts/settings/overrides';
import type { PresetName } from '@/lib/contracts/settings/presets';
import type { Settings } from '@/lib/contracts/settings/schema';
import { compileQuerySorter, type QuerySorter } from './query';

export interface RuledSite {
  host: string;
  preset: PresetName;
  settings: Settings;
  /** Of the public URL. A request that came by the other one has copies of its own. */
  scheme?: string;
}

export interface CompiledOverride extends LifetimeOverride {
  matches(path: string, query: string, flags: readonly string[]): boolean;
}

/** A site's settings with every pattern compiled. */
export interface Rules extends RuledSite {
  /** The origin's headers decide, as RFC 9111 describes, and nothing is rewritten. */
  standard: boolean;
  /** ESI is offered to the origin, and replies that ask for it are assembled. */
  esi: boolean;
  /** Many patterns, or a regular expression, apply to each URL. */
  costlyTargets: boolean;
  sortQuery: QuerySorter;
  excludedPath: PathMatcher;
  privatePath: PathMatcher;
  privateParameter: Matcher;
  searchParameter: Matcher;
  excludedAgent: Matcher;
  excludedFlag: Matcher;
  droppedSetCookie: Matcher;
  cookies: Record<'bypass' | 'private' | 'signedIn' | 'vary' | 'ignore' | 'named', Matcher>;
  requiredCookies: Matcher[];
  overrides: CompiledOverride[];
}

function compileOverride(override: LifetimeOverride): CompiledOverride {
  const onPath = compilePaths(override.path === undefined ? [] : [override.path]);
  const onFlag = compilePatterns(override.flag === undefined ? [] : [override.flag], 'flag');
  return { ...override, matches: (path, query, flags) => onPath(path, query) || flags.some(onFlag) };
}

export function compileRules({ host, preset, settings, scheme }: RuledSite): Rules {
  const { cache } = settings;
  const names = (patterns: string[]): Matcher => compilePatterns(patterns, 'name');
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
      cache.ignoreQuery,
    ].some(isCostly),
    sortQuery: compileQuerySorter(cache),
    excludedPath: compilePaths(cache.excludePaths),
    privatePath: compilePaths(cache.privatePaths),
    privateParameter: compilePatterns(cache.privateQuery, 'parameter'),
    searchParameter: compilePatterns(cache.searchQuery, 'parameter'),
    excludedAgent: compilePatterns(cache.excludeUserAgents, 'agent'),
    excludedFlag: compilePatterns(cache.excludeFlags, 'flag'),
    droppedSetCookie: names(cache.dropSetCookies),
    cookies: {
      bypass: names(cache.bypassCookies),
      private: names(cache.privateCookies),
      signedIn: names(cache.signedInCookies),
      vary: names([...cache.varyCookies, ...cache.requireCookies]),
      ignore: names(cache.ignoreCookies),
      named: names(preset === 'standard' || !cache.enabled ? [] : settings.fragments.cookies),
    },
    requiredCookies: cache.requireCookies.map((pattern) => names([pattern])),
    overrides: cache.overrides.map(compileOverride),
  };
}
