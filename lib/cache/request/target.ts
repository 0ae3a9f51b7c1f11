import { looksStatic } from '@/lib/cache/http/kinds';
import type { Rules } from '@/lib/cache/rules';
import type { Reason } from '@/lib/contracts/reasons/cache';
import type { Matcher } from '@/lib/contracts/text/patterns';
import { joinTarget, normalizePath, pairName, readable, splitTarget } from '@/lib/contracts/text/url';

const MAX_TARGET_LENGTH = 4096;

export type TargetVerdict =
  | { cacheable: false; reason: Reason }
  | {
      cacheable: true;
      /** The path and query in the cache key. A copy is fetched from exactly this. */
      target: string;
      /** The pairs that were left out of it. */
      ignored: string[];
      looksStatic: boolean;
      /** For a filtered page, the target without its sort and filter parameters. */
      unfiltered?: string;
    };

function hasParameter(pairs: string[], matches: Matcher): boolean {
  return pairs.some((pair) => matches(pairName(pair)) || matches(readable(pair)));
}

/** Decides by the URL alone whether a request can be cached, and under which target. */
export function judgeTarget(rules: Rules, rawTarget: string): TargetVerdict {
  const refuse = (reason: Reason): TargetVerdict => ({ cacheable: false, reason });
  if (rawTarget.length > MAX_TARGET_LENGTH) return refuse('url-too-long');
  const raw = splitTarget(rawTarget);
  const path = normalizePath(raw.path);
  const { varied, ignored, unknown } = rules.sortQuery(raw.query);
  const meaningful = [...varied, ...unknown];
  const query = meaningful.join('&');

  if (rules.excludedPath(path, query)) return refuse('excluded-path');
  if (rules.privatePath(path, query) || hasParameter([...meaningful, ...ignored], rules.privateParameter)) {
    return refuse('private-path');
  }
  const isStatic = !rules.standard && looksStatic(path);
  if (!isStatic) {
    if (!rules.settings.cache.enabled) return refuse('cache-off');
    if (hasParameter(meaningful, rules.searchParameter)) return refuse('search');
    if (rules.standard) return { cacheable: true, target: rawTarget, ignored: [], looksStatic: false };
    if (unknown.length > 0) return refuse('unknown-query');
  }
  const naming = isStatic ? varied : varied.filter((pair) => !rules.filterParameter(pairName(pair)));
  const unfiltered =
    naming.length < varied.length ? joinTarget({ path, query: naming.join('&') }) : undefined;
  return { cacheable: true, target: joinTarget({ path, query }), ignored, looksStatic: isStatic, unfiltered };
}

/** Whether a URL is taken for a static file that all visitors share. */
export function isSharedFile(rules: Rules, target: string): boolean {
  const verdict = judgeTarget(rules, target);
  return verdict.cacheable && verdict.looksStatic;
}
