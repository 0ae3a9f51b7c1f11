import { looksStatic } from '@/lib/cache/http/kinds';
import type { PreloadReason } from '@/lib/contracts/reasons/preload';
import { pairName, queryPairs, splitTarget } from '@/lib/contracts/text/url';
import type { JobSite } from '@/lib/jobs/site';
import type { FilteredUrl, UrlFilter } from '@/lib/preload/url-filter';
import { type PageLink, readLinks } from './links';
import { isLaterPage, isLaterPart, isPageParameter, isPaginated } from './pagination';

/** Decides, with no I/O, which of a page's links are worth warming, and why the others are not. */

export const followedKinds = ['page', 'sort', 'variation'] as const;
export type FollowedKind = (typeof followedKinds)[number];

export interface Link {
  target: string;
  /** What it is followed as, or why it is not. */
  verdict: FollowedKind | PreloadReason;
  /** How many links it is from the home page. Absent when its own links are not followed. */
  depth?: number;
}

export interface LinkingPage {
  target: string;
  html: string;
  depth?: number;
}

interface Crawler {
  site: JobSite;
  urlFilter: UrlFilter;
}

const SORTS = /sort|order/i;
const ACTION_PATH =
  /\/(?:cart|basket|checkout|wish-?list|compare|add[-_]?to[-_]?(?:cart|basket|wish-?list|compare)|(?:log|sign)[-_]?out)(?:\/|\.\w+$|$)/i;

export function isFollowed(verdict: string | null | undefined): verdict is FollowedKind {
  return followedKinds.some((kind) => kind === verdict);
}

/** The pairs that sort or filter. Page numbers are not among them, because they lead to other products. */
function filtersOf(site: JobSite, target: string): string[] {
  return queryPairs(splitTarget(target).query).filter(
    (pair) => site.filterParameter(pairName(pair)) && !isPageParameter(pair),
  );
}

/** Whether any of a page's links could be followed, so that its HTML is worth reading. */
export function readsLinks({ settings: { preload, cache } }: JobSite, depth: number | undefined): boolean {
  const filtered = cache.filterQuery.length > 0 && (preload.sortedUrls > 0 || preload.variations);
  return depth !== undefined || preload.pagination || filtered;
}

/** Without a sitemap, later pages are the only way to the rest of a list. */
export function skipOf({ skip }: FilteredUrl, depth: number | undefined): PreloadReason | undefined {
  return skip === 'pagination' && depth !== undefined ? undefined : skip;
}

/** Only one choice is ever made, so sort orders, page sizes and filters do not multiply. */
function judgeFiltered(
  site: JobSite,
  page: LinkingPage,
  url: FilteredUrl,
  { from }: PageLink,
): Link | undefined {
  const { target, skip } = url;
  const { sortedUrls, variations } = site.settings.preload;
  const [own, filters] = [filtersOf(site, page.target), filtersOf(site, target)];
  if (from === 'variation')
    return variations && own.length === 0 ? { target, verdict: skip ?? 'variation' } : undefined;
  const sorts = filters.every((pair) => SORTS.test(pairName(pair)));
  // OpenCart repeats a list's order in its links to products, which makes each a URL of its own.
  const oneChoice = own.length === 0 || own.join('&') === filters.join('&');
  if (
    sortedUrls > 0 &&
    from !== 'script' &&
    sorts &&
    oneChoice &&
    !isPaginated(page.target) &&
    !isPaginated(target)
  )
    return { target, verdict: skip ?? 'sort' };
  return page.depth !== undefined && from === 'anchor' ? { target, verdict: 'filter-link' } : undefined;
}

function judgePlain(site: JobSite, depth: number, url: FilteredUrl, { from }: PageLink): Link {
  const { target } = url;
  const { path } = splitTarget(target);
  const skip = from === 'script' ? 'script-link' : skipOf(url, depth);
  if (skip) return { target, verdict: skip };
  if (ACTION_PATH.test(path)) return { target, verdict: 'action-link' };
  if (looksStatic(path)) return { target, verdict: 'file-link' };
  if (depth > site.settings.preload.linkDepth) return { target, verdict: 'too-deep' };
  return { target, verdict: 'page', depth };
}

export function linksOf(
  { site, urlFilter }: Crawler,
  page: LinkingPage,
  kind: FollowedKind = 'page',
): Link[] {
  const { depth } = page;
  const pages = kind === 'page' && (site.settings.preload.pagination || depth !== undefined);
  return readLinks(page.html, site.url + page.target).flatMap((link): Link | [] => {
    if (!pages && !link.url.includes('?')) return [];
    const url = urlFilter.address(link.url);
    const { target } = url;
    if (!url.onSite || target === page.target) return [];
    const isAnchor = link.from === 'anchor' || link.from === 'script';
    if (
      pages &&
      isAnchor &&
      (isLaterPage(page.target, target) || (link.paging && isLaterPart(page.target, target)))
    )
      return { target, verdict: skipOf(url, depth) ?? 'page', depth };
    if (filtersOf(site, target).length > 0) return judgeFiltered(site, page, url, link) ?? [];
    return isAnchor && depth !== undefined ? judgePlain(site, depth + 1, url, link) : [];
  });
}
