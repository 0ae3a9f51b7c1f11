/** Every reason that the proxy gives in the `detail` of Cache-Status. docs/reasons.md is generated from this. */

export const outcomes = ['hit', 'miss', 'grace', 'pass'] as const;
export type CacheOutcome = (typeof outcomes)[number];

export interface ReasonInfo {
  text: string;
  /** The setting that an operator would change. */
  setting?: string;
}

export const servedReasons = {
  fresh: { text: 'A fresh copy was stored.' },
  collapsed: {
    text: 'Another request was already fetching the page, and the copy that it stored was served.',
  },
  'stale-while-revalidate': {
    text: 'The copy was stale. It was served while it is revalidated.',
    setting: 'cache.graceSeconds',
  },
  'stale-if-error': {
    text: 'The origin failed, so the stale copy was served.',
    setting: 'cache.graceSeconds',
  },
  'cut-off': {
    text: 'The proxy cannot reach the database, so it may have missed a purge. The copy was served while it is fetched again.',
    setting: 'purge.cutOffSeconds',
  },
  'max-stale': { text: 'The request said that it accepts a stale copy (standard preset).' },
} satisfies Record<string, ReasonInfo>;

export const missReasons = {
  'not-cached': { text: 'No copy of this URL was stored.' },
  'new-variant': { text: 'The URL was stored, but not for this device, cookie, segment or Vary header.' },
  expired: { text: 'The copy was too old to serve.', setting: 'cache.lifespanSeconds' },
  purged: { text: 'The copy had been purged.' },
  revalidated: { text: 'The origin confirmed that the stored copy is still valid.' },
  'request-no-cache': { text: 'The request asked for a newer copy (standard preset).' },
} satisfies Record<string, ReasonInfo>;

export const requestReasons = {
  method: { text: 'Only GET and HEAD are cached.' },
  'request-body': { text: 'The GET or HEAD request had a body.' },
  'method-override': { text: 'The request asked, in a header, to be treated as another method.' },
  upgrade: { text: 'A WebSocket or other protocol upgrade.' },
  'event-stream': { text: 'A server-sent event stream.' },
  'cache-off': { text: 'Page caching is off for this site.', setting: 'cache.enabled' },
  'development-mode': { text: 'The site is in development mode.' },
  'site-paused': { text: 'The site is paused.' },
  'excluded-path': { text: 'The path is excluded.', setting: 'cache.excludePaths' },
  'private-path': {
    text: 'An admin, preview, cart, checkout or account route.',
    setting: 'cache.privatePaths',
  },
  search: { text: 'A search.', setting: 'cache.searchQuery' },
  'unknown-query': {
    text: 'A query parameter is neither ignored nor varied on.',
    setting: 'cache.varyQuery',
  },
  'excluded-user-agent': { text: 'The user agent is excluded.', setting: 'cache.excludeUserAgents' },
  ajax: { text: 'An AJAX request.', setting: 'cache.bypassAjax' },
  'bypass-header': { text: 'The request had a header that bypasses.', setting: 'cache.bypassHeaders' },
  'visitor-bypass': { text: 'This browser has the warmfront_bypass cookie.' },
  'bypass-cookie': { text: 'The visitor has a cookie that bypasses.', setting: 'cache.bypassCookies' },
  'private-cookie': {
    text: 'The visitor has a cart, session or password cookie.',
    setting: 'cache.privateCookies',
  },
  'session-changed': {
    text: "The shopper's session may have changed, as at the checkout. The origin answers, and its page is compared with the guests'.",
    setting: 'shop.readOnlyPaths',
  },
  'session-differs': {
    text: "The shopper's pages differ from the guests', as when they have signed in or pay another tax.",
  },
  'cart-unchecked': {
    text: "It is not yet known whether the theme refreshes its cart. The origin answers, and its page is compared with the guests'.",
  },
  'cart-not-refreshed': {
    text: 'The page shows the cart in a place that neither Warmfront nor a script of the shop refreshes.',
    setting: 'shop.cartSelectors',
  },
  'signed-in': { text: 'The visitor is signed in.', setting: 'cache.signedIn' },
  'unknown-cookie': { text: 'The visitor has a cookie that is on no list.', setting: 'cache.ignoreCookies' },
  'learnt-cookie': {
    text: 'The visitor has a cookie that the key checks found to change pages, with too many values to cache.',
    setting: 'cache.keyChecks',
  },
  'learnt-header': {
    text: 'The request had a header that the key checks found to change pages, with too many values to cache.',
    setting: 'cache.keyChecks',
  },
  'key-check': {
    text: "The origin answered in place of the cache, so that the result could be compared with the guests' copy.",
    setting: 'cache.keyChecks',
  },
  'vary-cookie': {
    text: 'The copy says Vary: Cookie or is a temporary redirect, and the visitor has a cookie that has not been judged.',
    setting: 'cache.ignoreCookies',
  },
  'temporary-redirect': {
    text: 'The copy is a temporary redirect and the visitor followed a link on the site, whom origins often treat differently.',
  },
  'unjudged-header': {
    text: 'A script or an API client sent a header that has not been judged.',
    setting: 'cache.keyChecks',
  },
  'missing-cookie': { text: 'The visitor lacks a required cookie.', setting: 'cache.requireCookies' },
  'needs-cookie': {
    text: "The origin's X-Warmfront-Vary says that it must see a visitor once, to locate them, before they get a copy.",
  },
  'other-location': {
    text: "The URL has WooCommerce's hash of a location, and the visitor's country header or cookie names another.",
  },
  'request-no-store': { text: 'The request said no-store (standard preset).' },
  precondition: { text: 'The request had If-Match or If-Unmodified-Since, which only the origin can judge.' },
  'url-too-long': { text: 'The URL is longer than 4,096 characters.' },
} satisfies Record<string, ReasonInfo>;

export const responseReasons = {
  status: { text: 'Responses with this status code are not stored.' },
  'no-store': { text: 'The origin said no-store.', setting: 'cache.overrideOrigin' },
  private: { text: 'The origin said private.', setting: 'cache.overrideOrigin' },
  'no-cache': {
    text: 'The origin said no-cache, or gave a lifetime of 0 without saying public.',
    setting: 'cache.overrideOrigin',
  },
  'no-lifetime': { text: 'Neither the origin nor the settings give this kind of response a lifetime.' },
  'origin-opt-out': { text: 'The origin sent X-Warmfront-Cache: no.' },
  'set-cookie': { text: 'The response sets a cookie.', setting: 'cache.dropSetCookies' },
  authorization: {
    text: 'The request had Authorization, and the response does not say that it may be shared.',
  },
  'needs-session': {
    text: "The page works only with the session that rendered it, as with OpenCart's captcha.",
  },
  'vary-star': { text: 'The origin said Vary: *.' },
  'vary-invalid': { text: "The origin's X-Warmfront-Vary cannot be read, or has more than 16 members." },
  'location-redirect': {
    text: "WooCommerce redirected to the hash of this visitor's location. The page under that hash can be a hit.",
  },
  'excluded-flag': { text: 'The response has an excluded flag.', setting: 'cache.excludeFlags' },
  'not-static': { text: 'The URL looks like a static file, but the origin answered with something else.' },
  'redirect-loop': { text: 'The response redirects to a URL that has the same cache key.' },
  'slow-body': {
    text: "Another visitor's response was still arriving after 5 seconds, so this one did not wait for it.",
  },
  'incomplete-page': {
    text: 'The origin answered 200 with an empty body, or a page that stops midway. A good copy stays in its place.',
  },
  range: { text: 'A range of a file that is not stored yet. The whole file is fetched in the background.' },
  'bad-encoding': { text: 'The body is not the gzip or Brotli that it claims to be.' },
  'too-large': {
    text: 'The body is larger than the largest cached object.',
    setting: 'limits.objectKilobytes',
  },
  'too-many-variants': { text: 'The URL has as many copies as it may.', setting: 'limits.variantsPerUrl' },
  'too-many-filters': {
    text: 'The room for sorted and filtered pages is full. This one is stored if it is asked for again.',
    setting: 'limits.filteredPages',
  },
  'too-many-flags': {
    text: 'The response has more flags than an entry may.',
    setting: 'limits.flagsPerEntry',
  },
} satisfies Record<string, ReasonInfo>;

export const fragmentReasons = {
  refresh: {
    text: "A browser's request for the fresh parts of a cached page.",
    setting: 'fragments.selectors',
  },
  'refresh-not-page': {
    text: 'The visitor has a fragment cookie or a cart, but a script asked, or guests get something other than an HTML page.',
    setting: 'fragments.cookies',
  },
  'refresh-no-parts': {
    text: 'The visitor has a fragment cookie, but the page has no ESI include and no selector is set.',
    setting: 'fragments.selectors',
  },
  'refresh-csp': {
    text: "The page's Content-Security-Policy does not allow the refresh script, or its request.",
  },
  'refresh-unfit': {
    text: 'The refresh script cannot be added: the page says no-transform, is over 2 MB or nested too deeply, or is in UTF-16 or ISO-2022-JP.',
  },
  'fragment-not-shared': {
    text: "The fragment's headers give it no shared lifetime, so it is fetched for each visitor.",
  },
  'fragment-varies': { text: 'The fragment says Vary: Cookie, and the visitor has cookies.' },
  'fragment-status': { text: 'The origin answered for a fragment with neither 200 nor 204.' },
  'fragment-member': {
    text: 'An include names a member, and the fragment is not a JSON object of strings that has it.',
  },
  'fragment-timeout': { text: 'A fragment did not arrive in time.', setting: 'fragments.timeoutSeconds' },
  'fragment-elsewhere': { text: 'An include has no src, or names another site or a reserved path.' },
  'esi-invalid': {
    text: 'The ESI markup is not closed, has over 1,000 tags, or uses an unsupported element.',
  },
  'esi-too-deep': { text: 'Fragments are nested more than 3 deep.' },
  'esi-too-many': { text: 'The page and its fragments have more than 64 includes.' },
  'esi-too-large': {
    text: 'A fragment is over 2 MB, or the assembled page is larger than the largest cached object.',
    setting: 'limits.objectKilobytes',
  },
} satisfies Record<string, ReasonInfo>;

export const ownReasons = {
  'unknown-host': { text: 'No site has this host name (421).' },
  'alias-redirect': {
    text: "The host name is an alias that redirects to the site's public URL (301 or 308).",
  },
  'https-redirect': {
    text: 'The request came over plain HTTP, and is sent to the public URL (301 or 308).',
    setting: 'network.redirectToHttps',
  },
  'acme-challenge': {
    text: "A certificate authority's check of the host name, which Warmfront answers itself.",
  },
  'not-ready': { text: 'The proxy has never reached the database, so it knows no sites yet (503).' },
  'bad-request': { text: 'The request is not valid HTTP, or its target is not a path (400).' },
  'request-headers-too-large': { text: 'The request headers exceed 32 KB (431).' },
  'request-timeout': { text: 'The client took too long to send its request (408).' },
  'only-if-cached': {
    text: 'The request said only-if-cached and no copy was usable (504, standard preset).',
  },
  'origin-unreachable': {
    text: 'The origin refused the connection, or its name was not found (502).',
  },
  'origin-certificate': { text: "The origin's certificate is expired, untrusted or for another name (502)." },
  'origin-busy': {
    text: 'The site has all the origin connections that it may, and none came free (503).',
    setting: 'network.originConnections',
  },
  'origin-timeout': {
    text: 'The origin did not answer in time (504).',
    setting: 'network.originTimeoutSeconds',
  },
  'origin-cut-off': { text: 'The origin broke off its response, or did not speak HTTP (502).' },
  'origin-headers-too-large': { text: "The origin's headers exceed 64 KB (502)." },
  'origin-loop': { text: 'The origin address leads back to Warmfront (508).' },
  'generated-file': { text: 'A converted image, a font or a minified file that the optimiser made.' },
  'generated-missing': {
    text: 'A generated file that is not held. The visitor is sent to its original (307), or there is none (404).',
  },
  'prefetch-refused': {
    text: 'A prefetch under Save-Data, or of a page that would not come from the cache (503).',
    setting: 'navigation.prefetch',
  },
  preview: { text: "A preview link: an audit's optimised page, or the page as the origin sends it." },
  reserved: { text: 'A path under /_warmfront/, which Warmfront answers itself.' },
  purge: { text: 'A purge request, which Warmfront answers itself.' },
  'purge-denied': {
    text: 'A purge request without a token, from an address that is not allowed (403).',
    setting: 'purge.allowFrom',
  },
  'internal-error': { text: 'A fault in Warmfront. The log has the cause (500).' },
} satisfies Record<string, ReasonInfo>;

export const reasons = {
  ...servedReasons,
  ...missReasons,
  ...requestReasons,
  ...responseReasons,
  ...fragmentReasons,
  ...ownReasons,
};

export type Reason = keyof typeof reasons;

export function reasonInfo(code: string): ReasonInfo | undefined {
  return Object.hasOwn(reasons, code) ? reasons[code as Reason] : undefined;
}
