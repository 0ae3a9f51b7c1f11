import { type Reason, type ReasonInfo, reasonInfo } from './cache';

/** Why a URL was not warmed. A row may also carry any reason of the proxy's. docs/preload.md lists these. */

export const skipReasons = {
  'preload-excluded': { text: 'The path is on the list not to preload.', setting: 'preload.excludePaths' },
  'not-on-only-list': { text: 'Only other paths are preloaded.', setting: 'preload.onlyPaths' },
  pagination: { text: 'A later page of a listing.', setting: 'preload.pagination' },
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
