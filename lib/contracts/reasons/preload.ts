import { type Reason, type ReasonInfo, reasonInfo } from './cache';

/** Why a URL was not warmed. A row may also carry any reason of the proxy's. docs/preload.md lists these. */

export const skipReasons = {
  'preload-excluded': { text: 'The path is on the list not to preload.', setting: 'preload.excludePaths' },
  'not-on-only-list': { text: 'Only other paths are preloaded.', setting: 'preload.onlyPaths' },
  pagination: { text: 'A later page of a listing.', setting: 'preload.pagination' },
  'too-deep': { text: 'It is too many links away from the home page.', setting: 'preload.linkDepth' },
  'too-many-links': { text: 'Links have led to as many URLs as they may.', setting: 'preload.linkedUrls' },
  'too-many-sorts': { text: 'As many sorted URLs are warmed as may be.', setting: 'preload.sortedUrls' },
  'filter-link': { text: 'The link filters a list, or combines choices. It is cached when someone uses it.' },
  'script-link': { text: 'A script handles the link, as in a currency switcher, so it names no page.' },
  'action-link': { text: 'The link leads to a cart, checkout, wishlist, comparison or sign-out.' },
  'file-link': { text: 'The link leads to an image or another file.' },
  trashed: { text: 'The post is in the trash.' },
  'other-host': { text: 'The URL is on another host, which is never fetched.' },
  'bad-url': {
    text: 'The entry is not an http or https URL, is not UTF-8, or is longer than 2,048 characters.',
  },
  redirect: { text: 'A redirect, whose destination is warmed if it is on this site.' },
  'not-found': { text: 'The origin has no such page.' },
  stopped: { text: 'Preload was stopped before it reached this URL.' },
  'preload-off': { text: 'Preload was turned off before it reached this URL.', setting: 'preload.enabled' },
} satisfies Record<string, ReasonInfo>;

export const failureReasons = {
  'redirects-forever': { text: 'The redirects go round in a loop, or there are more than five.' },
  timeout: { text: 'The origin did not finish the page in time.', setting: 'preload.timeoutSeconds' },
  'origin-error': { text: 'The origin answered with a server error.' },
  'rate-limited': { text: 'The origin asked for fewer requests.', setting: 'preload.maxPerMinute' },
  denied: {
    text: 'The origin refused access. If it needs basic authentication, give the site its password.',
  },
} satisfies Record<string, ReasonInfo>;

const ownReasons: Record<string, ReasonInfo> = { ...skipReasons, ...failureReasons };

export type PreloadReason = keyof typeof skipReasons | keyof typeof failureReasons | Reason;

export function preloadReasonInfo(code: string): ReasonInfo | undefined {
  return Object.hasOwn(ownReasons, code) ? ownReasons[code] : reasonInfo(code);
}
