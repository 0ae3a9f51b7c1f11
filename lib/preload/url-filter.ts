import { judgeTarget } from '@/lib/cache/request/target';
import type { PreloadReason } from '@/lib/contracts/reasons/preload';
import { compilePaths } from '@/lib/contracts/text/patterns';
import { hostName, joinTarget, normalizePath, queryPairs, splitTarget } from '@/lib/contracts/text/url';
import type { JobSite } from '@/lib/jobs/site';
import { MAX_TARGET_LENGTH, storable } from '@/lib/text/sql';
import { isPaginated } from './discovery/pagination';

export interface FilteredUrl {
  /** The key of the row: path and query, or the entry's own text when it is not on the site. */
  target: string;
  onSite: boolean;
  skip?: PreloadReason;
}

export interface UrlFilter {
  /** Checks a full URL, or a reference relative to `base`. */
  address(text: string, base?: string): FilteredUrl;
  target(target: string): FilteredUrl;
}

/** Resolves a reference as a browser would. Returns nothing unless it gives an http or https URL. */
export function resolveUrl(text: string, base: string): URL | undefined {
  try {
    const url = new URL(text, base);
    return url.protocol === 'http:' || url.protocol === 'https:' ? url : undefined;
  } catch {
    return undefined;
  }
}

/** The scheme and port do not matter: requests find their site by host name alone. */
export function isOnSite(url: URL, { host, aliases }: Pick<JobSite, 'host' | 'aliases'>): boolean {
  const name = hostName(url.host);
  return name === host || aliases.includes(name);
}

function offSite(text: string, skip: PreloadReason): FilteredUrl {
  return { target: storable(text.slice(0, 500)), onSite: false, skip };
}

/** Decides, with no I/O, whether a URL is worth warming. */
export function compileUrlFilter(site: JobSite): UrlFilter {
  const { excludePaths, onlyPaths, pagination } = site.settings.preload;
  const [excluded, listed] = [compilePaths(excludePaths), compilePaths(onlyPaths)];

  function preloadSkip(target: string): PreloadReason | undefined {
    const { path, query } = splitTarget(target);
    if (excluded(path, query)) return 'preload-excluded';
    if (onlyPaths.length > 0 && !listed(path, query)) return 'not-on-only-list';
    if (/__trashed(?:-\d+)?(?:\/|$)/.test(path)) return 'trashed';
    return !pagination && isPaginated(target) ? 'pagination' : undefined;
  }

  function filterTarget(raw: string): FilteredUrl {
    const verdict = judgeTarget(site, raw);
    const { path, query } = splitTarget(raw);
    const target = verdict.cacheable
      ? verdict.target
      : joinTarget({ path: normalizePath(path), query: queryPairs(query).join('&') });
    if (target.length > MAX_TARGET_LENGTH) return offSite(`${target.slice(0, 400)}…`, 'bad-url');
    return { target, onSite: true, skip: verdict.cacheable ? preloadSkip(target) : verdict.reason };
  }

  return {
    target: filterTarget,
    address(text, base) {
      // Without a base, stray words would be taken for paths.
      const url =
        base !== undefined || /^(?:https?:)?\//i.test(text) ? resolveUrl(text, base ?? site.url) : undefined;
      // U+FFFD stands for bytes that were not in the file's encoding, so the real URL is unknown.
      if (!url || text.includes('\uFFFD')) return offSite(text, 'bad-url');
      if (isOnSite(url, site)) return filterTarget(url.pathname + url.search);
      return offSite(url.origin + url.pathname + url.search, 'other-host');
    },
  };
}
