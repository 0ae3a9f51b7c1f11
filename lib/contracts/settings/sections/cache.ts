import { z } from 'zod';
import { cleanHeaderName, cleanHeaderValue } from '@/lib/contracts/settings/cleaners';
import { choice, field, group, list, patterns, seconds, toggle } from '@/lib/contracts/settings/field';
import { scriptCookies, trackingParameters } from '@/lib/contracts/settings/known-names';
import { lifetimeOverrides } from '@/lib/contracts/settings/overrides';

const lifetimes = {
  enabled: toggle(true, {
    section: 'Lifetime',
    label: 'Cache pages',
    help: 'When off, every page comes from the origin. Static files are still cached.',
    clears: true,
  }),
  lifespanSeconds: seconds(36_000, {
    section: 'Lifetime',
    label: 'Lifespan',
    help: 'How long a stored page counts as fresh. With 0 it stays fresh until it is cleared.',
  }),
  graceSeconds: seconds(86_400, {
    section: 'Lifetime',
    label: 'Grace',
    help: 'How long after its lifespan a page is still served while it is revalidated, or while the origin fails.',
  }),
  overrides: field(
    lifetimeOverrides,
    [],
    { type: 'overrides' },
    {
      section: 'Lifetime',
      label: 'Overrides by path or flag',
      help: 'The first match sets the lifespan or grace. A limit on both together holds for every match: use it for pages with a form nonce.',
    },
  ),
  permanentRedirectSeconds: seconds(1800, {
    section: 'Lifetime',
    label: 'Permanent redirects',
    help: 'Lifespan of 301 and 308 responses. With 0 they are not stored.',
    advanced: true,
  }),
  temporaryRedirectSeconds: seconds(60, {
    section: 'Lifetime',
    label: 'Temporary redirects',
    help: 'Lifespan of 302 and 307 responses. With 0 they are not stored.',
    advanced: true,
  }),
  notFoundSeconds: seconds(60, {
    section: 'Lifetime',
    label: 'Missing pages',
    help: 'Lifespan of 404 and 410 responses. With 0 they are not stored.',
    advanced: true,
  }),
  placeholderSeconds: seconds(0, {
    section: 'Lifetime',
    label: 'Placeholder pages',
    help: 'A page whose max-age is this or less, such as a coming-soon page, is served for no longer than its max-age, grace included.',
    advanced: true,
  }),
  feedSeconds: seconds(600, {
    section: 'Lifetime',
    label: 'Feeds and sitemaps',
    help: 'Lifespan of RSS, Atom and other XML responses. With 0 they are not stored.',
    advanced: true,
  }),
  apiSeconds: seconds(60, {
    section: 'Lifetime',
    label: 'REST responses',
    help: 'Lifespan of JSON responses. With 0 they are not stored.',
    advanced: true,
  }),
};

const exclusions = {
  excludePaths: patterns('path', [], {
    section: 'Exclusions',
    label: 'Excluded paths',
    help: 'Never cached. One a line: an exact path, a full URL, a pattern with *, or re: and a regular expression.',
    example: '/offers/*',
  }),
  excludeUserAgents: patterns('agent', [], {
    section: 'Exclusions',
    label: 'Excluded user agents',
    help: 'A request bypasses when its user agent contains one of these.',
    example: 'UptimeRobot',
    clears: true,
  }),
  excludeFlags: patterns('flag', [], {
    section: 'Exclusions',
    label: 'Excluded flags',
    help: 'A response with one of these flags is not stored. type:product excludes a WordPress post type.',
    example: 'type:event',
  }),
  privatePaths: patterns('path', [], {
    section: 'Exclusions',
    label: 'Private paths',
    help: 'Admin, cart, checkout and account routes. The preset fills this list; add your own under Excluded paths.',
    example: '/account/*',
    advanced: true,
  }),
  privateQuery: patterns('parameter', [], {
    section: 'Exclusions',
    label: 'Private query parameters',
    help: 'A name, or name=value, that marks a private route. The preset fills this list.',
    example: 'route=checkout/*',
    advanced: true,
  }),
  searchQuery: patterns('parameter', [], {
    section: 'Exclusions',
    label: 'Search parameters',
    help: 'A name, or name=value, that marks a search. Searches bypass and have their own browser age.',
    example: 's',
    advanced: true,
  }),
  bypassHeaders: list(
    cleanHeaderName,
    ['x-api-key', 'x-auth-token', 'x-access-token', 'x-csrf-token', 'x-wp-nonce', 'nonce', 'cart-token'],
    {
      section: 'Exclusions',
      label: 'Headers that bypass',
      help: 'A request with one of these headers carries credentials, so it bypasses.',
      example: 'x-api-key',
      clears: true,
      advanced: true,
    },
  ),
  bypassAjax: toggle(true, {
    section: 'Exclusions',
    label: 'Bypass AJAX requests',
    help: 'Requests marked X-Requested-With: XMLHttpRequest, or by htmx, Turbo, Inertia or PJAX, often get part of a page.',
    clears: true,
    advanced: true,
  }),
};

const cookies = {
  bypassCookies: patterns('name', [], {
    section: 'Cookies',
    label: 'Cookies that bypass',
    help: 'A visitor with one of these always gets the page from the origin. Names may hold *.',
    example: 'cart_id',
  }),
  varyCookies: patterns('name', [], {
    section: 'Cookies',
    label: 'Cookies that vary the page',
    help: 'Each value gets its own copy. The origin sees these cookies when a copy is made.',
    example: 'notice_*',
    clears: true,
  }),
  ignoreCookies: patterns('name', scriptCookies, {
    section: 'Cookies',
    label: 'Ignored cookies',
    help: 'These make no difference to the page. The origin does not see them when a copy is made.',
    example: '_ga',
  }),
  otherCookies: choice(
    'bypass',
    { bypass: 'Bypass the cache', ignore: 'Ignore it' },
    {
      section: 'Cookies',
      label: 'Any other cookie',
      help: 'What a cookie on no list does. Bypassing is safe for an application that you do not know.',
    },
  ),
  requireCookies: patterns('name', [], {
    section: 'Cookies',
    label: 'Required cookies',
    help: 'A visitor bypasses until they have all of these, as when the origin picks a currency on the first visit. Each value gets its own copy.',
    example: 'currency',
    clears: true,
    advanced: true,
  }),
  privateCookies: patterns('name', [], {
    section: 'Cookies',
    label: 'Private cookies',
    help: 'Cart, session and password cookies, which always bypass. The preset fills this list.',
    example: 'wp-postpass_*',
    advanced: true,
  }),
  staticIgnoresCookies: toggle(false, {
    section: 'Cookies',
    label: 'Static files ignore cookies',
    help: 'Visitors who bypass for pages still get styles, scripts and images from the cache. Leave off if such a file differs by visitor.',
    advanced: true,
  }),
};

const signedIn = {
  signedIn: choice(
    'bypass',
    {
      bypass: 'Bypass the cache',
      'per-visitor': 'Keep a copy for each',
      'guest-copy': "Serve the guests' copy",
    },
    {
      section: 'Signed-in visitors',
      label: 'Signed-in visitors',
      help: "With the guests' copy, the cookies that bypass still do, and a signed-in response is never stored.",
    },
  ),
  signedInCookies: patterns('name', [], {
    section: 'Signed-in visitors',
    label: 'Sign-in cookies',
    help: 'The cookies that show that a visitor is signed in. The preset fills this list.',
    example: 'wordpress_logged_in_*',
    advanced: true,
  }),
  signedInSeconds: seconds(900, {
    section: 'Signed-in visitors',
    label: "Lifespan of a visitor's own copy",
    help: 'Keep it short: the cache cannot tell when a sign-in ends. These copies have no grace.',
    advanced: true,
  }),
};

const variants = {
  ignoreQuery: patterns('name', trackingParameters, {
    section: 'Query strings',
    label: 'Ignored parameters',
    help: 'These make no difference to the page. The origin does not see them when a copy is made.',
    example: 'utm_*',
  }),
  varyQuery: patterns('name', [], {
    section: 'Query strings',
    label: 'Parameters that vary the page',
    help: 'Each value gets its own copy. A parameter on none of these lists bypasses the cache.',
    example: 'lang',
  }),
  filterQuery: patterns('name', [], {
    section: 'Query strings',
    label: 'Parameters that sort or filter a page',
    help: 'Each value gets its own copy. The number of these copies is limited, because crawlers try every combination.',
    example: 'filter_*',
  }),
  devices: choice(
    'same',
    { same: 'One copy for all', mobile: 'Desktop and mobile', 'mobile-tablet': 'Desktop, mobile and tablet' },
    {
      section: 'Devices and segments',
      label: 'Separate mobile cache',
      help: 'Needed only when the origin sends phones different HTML. The origin is told the class in X-Mobile-Class.',
      clears: true,
    },
  ),
  segmentHeader: field(
    z
      .string({ error: 'Expected a header name.' })
      .trim()
      .toLowerCase()
      .regex(/^[a-z0-9-]{0,64}$/, 'Expected a header name.')
      // The header reaches the origin, where such a one could choose another site on the same server.
      .refine(
        (name) => !/(?:^|-)(?:host|server|url|uri|forwarded)(?:-override)?$/.test(name),
        'A header that names a host or a URL cannot be a segment.',
      ),
    '',
    { type: 'text', example: 'cf-ipcountry' },
    {
      section: 'Devices and segments',
      label: 'Segment header',
      help: 'Each value of this header gets its own copy. It counts only when a trusted proxy sends it.',
      clears: true,
    },
  ),
  segmentValues: list(cleanHeaderValue, [], {
    section: 'Devices and segments',
    label: 'Segment values',
    help: 'When set, only these values get their own copy, and each is preloaded. Other visitors share one copy.',
    example: 'DE',
  }),
  varyHeaders: list(cleanHeaderName, [], {
    section: 'Devices and segments',
    label: 'Headers that vary the page',
    help: 'Each value gets its own copy. The origin sees these request headers when a copy is made, and no others of the visitor.',
    example: 'accept-language',
  }),
  keyChecks: toggle(true, {
    section: 'Devices and segments',
    label: 'Check the cache key',
    help: "Now and then the origin answers a visitor, and the result is compared with the guests' copy, to find cookies and headers that change pages. When off, what was learnt still holds.",
  }),
  ignoreVary: list(cleanHeaderName, [], {
    section: 'Devices and segments',
    label: 'Vary headers to ignore',
    help: 'For an origin that names a header in Vary, often User-Agent, but sends everyone the same page.',
    example: 'user-agent',
    clears: true,
    advanced: true,
  }),
};

const origin = {
  dropSetCookies: patterns('name', [], {
    section: 'Origin headers',
    label: 'Set-Cookie headers to drop',
    help: 'For applications that start a session on every page. These cookies are removed from pages that can be cached.',
    warning:
      'A page that depends on the dropped session, such as a form with a CSRF token, will not work from the cache. Exclude such pages, and make the session cookie bypass.',
    example: 'PHPSESSID',
    clears: true,
  }),
  storeSetCookies: patterns('name', [], {
    section: 'Origin headers',
    label: 'Set-Cookie headers to store',
    help: 'For a cookie that the origin sets to the same value for everyone, such as the language of the page. It is stored with the page and sent with each hit, if it is also under "Cookies that vary the page". A value that looks like a session or an ID still keeps the page out.',
    example: 'pll_language',
    advanced: true,
  }),
  overrideOrigin: toggle(false, {
    section: 'Origin headers',
    label: "Override the origin's cache headers",
    help: 'Store pages although the origin marks them no-store, no-cache or private.',
    warning:
      'The origin can no longer keep a page out of the cache with Cache-Control. A personal page that your paths and cookies do not cover can be shown to other visitors.',
    clears: true,
  }),
  inferFlags: toggle(true, {
    section: 'Origin headers',
    label: 'Infer WordPress flags',
    help: 'Reads flags such as post:17 and archive:category:5 from the links and body classes of stock WordPress.',
    clears: true,
    advanced: true,
  }),
  invalidateOnWrite: toggle(true, {
    section: 'Origin headers',
    label: 'Clear a URL that is written to',
    help: 'A successful POST, PUT or DELETE clears its URL and the one it redirects to, as after a new comment. The shop and WordPress presets turn it off, because guests post to their pages.',
    advanced: true,
  }),
  debug: toggle(false, {
    section: 'Origin headers',
    label: 'Debug headers',
    help: 'Adds the key, flags and time left to each response. Every visitor can read them.',
  }),
};

export const cacheSettings = group({
  ...lifetimes,
  ...exclusions,
  ...cookies,
  ...signedIn,
  ...variants,
  ...origin,
});
