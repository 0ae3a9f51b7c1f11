import { createHash } from 'node:crypto';
import type { JobSite } from '@/lib/jobs/site';
import { optimizerKey } from '@/lib/optimize/plan/plan';

export function preloadsAutomatically({ standard, settings }: JobSite): boolean {
  return !standard && settings.preload.enabled && settings.cache.enabled;
}

/** Changes when other pages, or other copies of them, may need warming. Pace and browser headers are left out. */
export function fingerprintOf(site: JobSite): string {
  const { url, origin, originAuth, preset, settings } = site;
  const { enabled, sitemaps, excludePaths, onlyPaths, pagination, cookieVariants } = settings.preload;
  const { linkDepth, linkedUrls, alwaysFollowLinks, sortedUrls, variations } = settings.preload;
  const links = [linkDepth, linkedUrls, alwaysFollowLinks, sortedUrls, variations];
  const { debug, ...cache } = settings.cache;
  const finding = [enabled, sitemaps, excludePaths, onlyPaths, pagination, cookieVariants];
  const parts = [url, origin, originAuth, preset, cache, settings.limits, finding, links, optimizerKey(site)];
  const trust = [site.originServerName, site.originCa].filter(Boolean);
  return createHash('sha256')
    .update(JSON.stringify([...parts, ...trust, ...site.aliases]))
    .digest('base64url');
}
