import type { Settings } from '@/lib/contracts/settings/schema';
import { compilePatterns, type Matcher } from '@/lib/contracts/text/patterns';
import { pairName, queryPairs } from '@/lib/contracts/text/url';

export interface SortedQuery {
  /** The pairs that belong in the key, ordered by name. */
  varied: string[];
  ignored: string[];
  /** The pairs that are on neither list. */
  unknown: string[];
}

export type QuerySorter = (query: string) => SortedQuery;

/** The sort is stable, so repeats of one name keep their order: `a=1&a=2` is not `a=2&a=1`. */
function byName(left: string, right: string): number {
  const [a = '', b = ''] = [left, right].map((pair) => pairName(pair).split('[')[0]);
  return a < b ? -1 : a > b ? 1 : 0;
}

export function compileQuerySorter({ varyQuery, filterQuery, ignoreQuery }: Settings['cache']): QuerySorter {
  const varies: Matcher = compilePatterns([...varyQuery, ...filterQuery], 'name');
  const ignores: Matcher = compilePatterns(ignoreQuery, 'name');
  return (query) => {
    const sorted: SortedQuery = { varied: [], ignored: [], unknown: [] };
    for (const pair of queryPairs(query)) {
      const name = pairName(pair);
      sorted[varies(name) ? 'varied' : ignores(name) ? 'ignored' : 'unknown'].push(pair);
    }
    sorted.varied.sort(byName);
    return sorted;
  };
}
