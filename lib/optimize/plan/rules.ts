import type { Rules } from '@/lib/cache/rules';
import { type HintEntry, parseHint, parseNextPage } from '@/lib/contracts/optimizer/hints';
import { compilePaths, compilePatterns, type Matcher, type PathMatcher } from '@/lib/contracts/text/patterns';

/** The settings that a rewrite reads, with every pattern compiled. */
export interface RewriteRules {
  cache: Rules;
  keptScript: Matcher;
  unminifiedPage: PathMatcher;
  neverPrefetched: PathMatcher;
  hints: (HintEntry & { appliesTo: PathMatcher })[];
  nextPages: { from: PathMatcher; to: string }[];
}

export function compileRewriteRules(cache: Rules): RewriteRules {
  const { js, minify, hints, navigation } = cache.settings;
  return {
    cache,
    keptScript: compilePatterns([...js.exclude, ...js.protect], 'text'),
    unminifiedPage: compilePaths(minify.excludePaths),
    neverPrefetched: compilePaths(navigation.exclude),
    hints: hints.entries
      .map(parseHint)
      .map((hint) => ({ ...hint, appliesTo: compilePaths([hint.on ?? '*']) })),
    nextPages: navigation.next.map(parseNextPage).map(({ from, to }) => ({ from: compilePaths([from]), to })),
  };
}
