import { z } from 'zod';
import { oneOf } from '@/lib/contracts/api/input';
import {
  mediawikiSpecialNamespaces,
  scriptCookies,
  trackingParameters,
  woocommerceFilters,
  wordpressParameters,
  wordpressVaryCookies,
} from './known-names';
import type { SettingsLayer } from './schema';

export const presetNames = [
  'generic',
  'wordpress',
  'woocommerce',
  'opencart',
  'mediawiki',
  'dokuwiki',
  'nextjs',
  'standard',
] as const;
export const presetSchema = oneOf(presetNames);
export type PresetName = z.infer<typeof presetSchema>;

export interface Preset {
  label: string;
  help: string;
  settings: SettingsLayer;
}

// The leading * covers sites in a folder, multisite and language prefixes.
const wordpress = {
  // A nonce lasts at least 12 hours, and the default lifespan takes ten of them.
  graceSeconds: 7200,
  placeholderSeconds: 60,
  // Anyone can post to any page, as the add-to-cart form does. Comments are left to purge.onEdit.
  invalidateOnWrite: false,
  otherCookies: 'ignore' as const,
  staticIgnoresCookies: true,
  privatePaths: ['*/wp-admin', '*/wp-admin/*', '*/wp-*.php*', '*/xmlrpc.php', '*/wp-json/wp/v2/users/me*'],
  privateQuery: [
    'preview',
    'preview_id',
    'preview_nonce',
    'customize_*',
    'unapproved',
    'moderation-hash',
    '_wpnonce',
    'woo-share',
  ],
  searchQuery: ['s'],
  varyQuery: wordpressParameters,
  varyCookies: wordpressVaryCookies,
  // Set with every page to the language of its URL.
  storeSetCookies: [
    'pll_language',
    'wp-wpml_current_language',
    '_icl_current_language',
    'qtrans_front_language',
  ],
  signedInCookies: ['wordpress_logged_in_*', 'wordpress_sec_*'],
  // Shop cookies are here too, because a shop plugin can be added long after the preset was chosen.
  privateCookies: [
    'wp-postpass_*',
    'comment_author_*',
    'wordpress_rec_*',
    'woocommerce_items_in_cart',
    'woocommerce_cart_hash',
    'wp_woocommerce_session_*',
    'edd_items_in_cart',
    // The private link to a shop that is not open yet.
    'woo-share',
  ],
};

const shopPaths = [
  'cart',
  'basket',
  'checkout',
  'my-account',
  'wc-api',
  'wc-auth',
  'wp-json/wc',
  'wp-json/wc-admin',
];

// These applications serve styles, scripts or images under URLs that look like pages, and know best how long browsers may keep them.
const keepsBrowserHeaders = { originHeaders: 'keep' as const };

// A wiki marks every page as private, so its cookies must tell who is a guest: one that is on no list still bypasses.
const wiki = {
  overrideOrigin: true,
  // An edit clears its own page. Lists and the pages that include it wait this long.
  lifespanSeconds: 1800,
  graceSeconds: 3600,
  staticIgnoresCookies: true,
};

// A few links reach all of a wiki, which would then be rendered again every half hour.
const wikiPreload = { linkDepth: 1 };

export const presets: Record<PresetName, Preset> = {
  generic: {
    label: 'Any site',
    help: 'Caches pages for the lifespan. A cookie that is not on the ignore list bypasses.',
    settings: {},
  },
  wordpress: {
    label: 'WordPress',
    help: 'Bypasses the admin, search, previews, signed-in visitors and commenters. Language, currency and consent cookies get copies of their own.',
    settings: { cache: wordpress, purge: { onEdit: true, checkSeconds: 30 } },
  },
  woocommerce: {
    label: 'WooCommerce',
    help: 'As WordPress, and bypasses the cart, checkout and account pages. Shoppers with a cart stay on the cache.',
    settings: {
      shop: { software: 'woocommerce' },
      purge: { onEdit: true, checkSeconds: 15 },
      cache: {
        ...wordpress,
        privatePaths: [
          ...wordpress.privatePaths,
          ...shopPaths.flatMap((name) => [`*/${name}`, `*/${name}/*`]),
        ],
        privateQuery: [
          ...wordpress.privateQuery,
          'add-to-cart',
          'remove_item',
          'wc-ajax',
          'wc-api',
          'download_file',
        ],
        varyQuery: [...wordpress.varyQuery, 'product', 'product_cat', 'product_tag', 'v', 'product_brand'],
        filterQuery: woocommerceFilters,
        varyCookies: [...wordpress.varyCookies, 'store_notice*'],
      },
    },
  },
  opencart: {
    label: 'OpenCart',
    help: "Caches the catalogue despite OpenCart's session cookie and no-store. Shoppers get it with their own cart, and customers who have signed in bypass.",
    settings: {
      shop: { software: 'opencart' },
      purge: { onEdit: true, checkSeconds: 30 },
      cache: {
        invalidateOnWrite: false,
        // The admin's folder is usually renamed, and its sign-in form needs its session.
        excludeFlags: ['admin-login'],
        otherCookies: 'ignore',
        staticIgnoresCookies: true,
        privatePaths: [
          '*/admin',
          '*/admin/*',
          '*/install/*',
          '*/checkout/*',
          '*/account/*',
          '*/affiliate/*',
          '*/api/*',
        ],
        privateQuery: [
          'route=checkout/*',
          'route=account/*',
          'route=affiliate/*',
          'route=api/*',
          'route=information/contact*',
          'route=product/compare*',
          'route=common/cart*',
          'route=common/currency*',
          'route=common/language*',
          'route=extension/*',
          'user_token',
          'tracking',
        ],
        searchQuery: ['search', 'route=product/search*'],
        varyQuery: 'route path product_id manufacturer_id information_id language'.split(' '),
        filterQuery: ['sort', 'order', 'limit', 'filter', 'page'],
        privateCookies: ['OCSESSID', 'PHPSESSID'],
        varyCookies: ['language', 'currency', 'policy'],
        dropSetCookies: ['OCSESSID', 'PHPSESSID', 'language', 'currency'],
        overrideOrigin: true,
      },
      // Each category and brand has its own URL for a product, and so has each order that it can be sorted in.
      preload: { alwaysFollowLinks: true, sortedUrls: 1000 },
    },
  },
  mediawiki: {
    label: 'MediaWiki',
    help: "Caches guests' page views and load.php for half an hour, although MediaWiki says private. Special pages, actions and visitors with a session bypass.",
    settings: {
      cache: {
        ...wiki,
        privatePaths: [
          ...['api.php', 'rest.php', 'img_auth.php', 'thumb.php', 'thumb_handler.php', 'mw-config'].map(
            (name) => `*/${name}*`,
          ),
          ...mediawikiSpecialNamespaces.map((name) => `*/${name}:*`),
        ],
        privateQuery: ['action', 'veaction', ...mediawikiSpecialNamespaces.map((name) => `title=${name}:*`)],
        searchQuery: ['search'],
        varyQuery: 'title variant modules only skin lang dir version raw image format'.split(' '),
        // Each starts with the name of the wiki's database.
        signedInCookies: ['*UserID', '*Token'],
        privateCookies: ['*_session', '*_Session'],
        // UserName outlives a sign-in, and only fills in the form for the next.
        ignoreCookies: [...scriptCookies, '*UserName', '*mwuser-sessionId', '*mwclientpreferences'],
      },
      browser: keepsBrowserHeaders,
      preload: wikiPreload,
    },
  },
  dokuwiki: {
    label: 'DokuWiki',
    help: "Caches guests' page views for half an hour, despite DokuWiki's session cookie and no-store. Actions and visitors with a session bypass.",
    settings: {
      cache: {
        ...wiki,
        privatePaths: [
          ...['ajax', 'mediamanager', 'xmlrpc', 'jsonrpc'].map((name) => `*/lib/exe/${name}.php*`),
          '*/lib/plugins/*.php*',
          '*/install.php',
          '*/_export/*',
        ],
        privateQuery: ['do', 'do[*', 'sectok', 'u', 'p'],
        searchQuery: ['q'],
        varyQuery: 'id media w h tok cache t tseed'.split(' '),
        // Every page loads taskrunner.php with the time as a parameter. If that passed, it would start a session.
        ignoreQuery: [...trackingParameters, 're:^[0-9]{10}$'],
        signedInCookies: ['DW*'],
        // Some sign-in plugins keep the user in the session alone.
        privateCookies: ['DokuWiki'],
        ignoreCookies: [...scriptCookies, 'DOKU_PREFS'],
        dropSetCookies: ['DokuWiki', 'DW*'],
      },
      browser: keepsBrowserHeaders,
      preload: wikiPreload,
    },
  },
  nextjs: {
    label: 'Next.js',
    help: 'Caches static pages for five minutes at most, since Next.js announces no changes. Dynamic pages, API routes and visitors with an unknown cookie bypass.',
    settings: {
      cache: {
        lifespanSeconds: 300,
        graceSeconds: 3600,
        // After a deployment, pages that are still cached need the old build's files.
        overrides: [{ path: '*/_next/static/*', lifespanSeconds: 2_592_000 }],
        staticIgnoresCookies: true,
        // A route handler sends no Cache-Control, however personal its response is.
        privatePaths: ['*/api/*'],
        varyQuery: ['url', 'w', 'q', 'dpl'],
        signedInCookies: ['*auth*.session-token*', '*auth.session_token', '__session*', 'sb-*-auth-token*'],
        privateCookies: ['__prerender_bypass', '__next_preview_data'],
        varyCookies: ['NEXT_LOCALE'],
        ignoreCookies: [...scriptCookies, '*auth*.csrf-token', '*auth*.callback-url'],
      },
      browser: keepsBrowserHeaders,
    },
  },
  standard: {
    label: 'Standard HTTP cache',
    help: "Exactly what RFC 9111 allows: the origin's headers decide, no byte is rewritten and nothing is preloaded.",
    settings: {
      cache: {
        ignoreQuery: [],
        ignoreCookies: [],
        otherCookies: 'ignore',
        bypassHeaders: [],
        bypassAjax: false,
        inferFlags: false,
      },
      preload: { enabled: false },
    },
  },
};
