import { trackingParameters, wordpressParameters } from '@/lib/contracts/settings/known-names';
import { cleanPattern, compilePatterns, LineError, type Matcher } from '@/lib/contracts/text/patterns';
import type { ImportBuilder } from './builder';

/**
 * A plugin's list is written for the pages that it caches. Here a name is also kept from the origin, and for REST
 * responses too, so a pattern that was harmless there can change an answer.
 */

const READ_BY_WORDPRESS = [
  // Every REST route
  '_embed _embed[] _fields _fields[] _locale _envelope _jsonp _method _pretty _wpnonce rest_route context',
  // REST collections
  'per_page offset search after before modified_after modified_before include exclude slug status parent',
  'categories categories_exclude tags tags_exclude sticky password',
  // Search, previews, and WooCommerce's filters and actions
  's preview min_price max_price rating_filter filter_color attribute_pa_color add-to-cart wc-ajax',
]
  .flatMap((group) => group.split(' '))
  .concat(wordpressParameters);

/** jQuery adds `_` to get past caches. */
const HARMLESS = ['_', ...trackingParameters];

function matcherOf(pattern: string): Matcher {
  try {
    return compilePatterns([cleanPattern(pattern, 'name')], 'name');
  } catch (error) {
    // The builder reports it when it is added.
    if (error instanceof LineError) return () => false;
    throw error;
  }
}

/**
 * Adds entries to `cache.ignoreQuery`. One that covers a name which WordPress reads will cover plugins' names too,
 * which no list can hold, so it is replaced by the harmless names that it covers.
 */
export function addIgnoredParameters(
  builder: ImportBuilder,
  source: string,
  entries: string[],
  convert: (entry: string) => string,
  note: string,
): void {
  for (const entry of entries) {
    const covers = matcherOf(convert(entry));
    const read = READ_BY_WORDPRESS.filter(covers);
    if (read.length === 0) {
      builder.add(source, 'cache.ignoreQuery', [entry], convert, note);
      continue;
    }
    builder.add(source, 'cache.ignoreQuery', HARMLESS.filter(covers), (name) => name, note);
    const text = `It would hide parameters that change a response, such as ${read.slice(0, 3).join(', ')}. Only the tracking parameters that it covers are ignored. Add any others by name.`;
    builder.skip(source, 'bad-pattern', text, { entry });
  }
}
