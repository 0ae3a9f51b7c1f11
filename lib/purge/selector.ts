import type { PurgeSelector } from '@/lib/contracts/cache/purge';
import { matchesGlob } from '@/lib/contracts/text/glob';
import { isPlainPath, normalizePath, queryPairs, readable, splitTarget } from '@/lib/contracts/text/url';

/**
 * The form in which purges compare paths. It is coarser than the cache key, because clearing a
 * little too much is harmless: composed and decomposed accents are one, as are "@" and "%40".
 */
export function purgePath(path: string): string {
  if (isPlainPath(path)) return path;
  return normalizePath(path).split('%2F').map(readable).join('%2F');
}

/** A URL purge covers the path with and without its final slash. */
export function urlPath(purgedPath: string): string {
  return purgedPath.length > 1 && purgedPath.endsWith('/') ? purgedPath.slice(0, -1) : purgedPath;
}

/** Query pairs in the form in which purges compare them. */
export function purgePairs(query: string): string[] {
  return queryPairs(query).map((pair) => readable(pair.replaceAll('+', ' ')));
}

/** The prefix `/shop/` also covers `/shop` itself. */
function underPrefix(path: string, prefix: string): boolean {
  return path.startsWith(prefix) || path === urlPath(prefix);
}

export interface Purgeable {
  target: string;
  flags: readonly string[];
  isStatic: boolean;
}

/** The definition of what a selector covers. PurgeIndex gives the same answers, faster. */
export function covers(selector: PurgeSelector, { target, flags, isStatic }: Purgeable): boolean {
  const parts = splitTarget(target);
  const path = purgePath(parts.path);
  const pairs = purgePairs(parts.query);
  return Boolean(
    (isStatic ? selector.static : selector.pages) ||
    selector.urls?.some(
      (url) => url.path === urlPath(path) && url.pairs.every((pair) => pairs.includes(pair)),
    ) ||
    selector.prefixes?.some((prefix) => underPrefix(path, prefix)) ||
    selector.flags?.some((glob) => flags.some((flag) => matchesGlob(glob, flag, true))) ||
    selector.writes?.some((write) => write.target === target),
  );
}
