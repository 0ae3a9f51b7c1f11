import { z } from 'zod';
import { oneOf } from '@/lib/contracts/input';
import { wordpressParameters, wordpressVaryCookies } from './known-names';
import type { SettingsLayer } from './schema';

export const presetNames = ['generic', 'wordpress', 'woocommerce', 'opencart', 'standard'] as const;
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

export const presets: Record<PresetName, Preset> = {
  generic: {
    label: 'Any site',
    help: 'Caches pages for the lifespan. A cookie that is not on the ignore list bypasses.',
    settings: {},
  },
  wordpress: {
    label: 'WordPress',
    help: 'Bypasses the admin, search, previews, signed-in visitors and commenters. Language, currency and consent cookies get copies of their own.',
    settings: { cache: wordpress },
  },
  woocommerce: {
    label: 'WooCommerce',
    help: 'As WordPress, and bypasses the cart, checkout and account pages.',
    settings: {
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
        varyQuery: [...wordpress.varyQuery, 'product', 'product_cat', 'product_tag', 'product-page'],
        varyCookies: [...wordpress.varyCookies, 'store_notice*'],
      },
    },
  },
  opencart: {
    label: 'OpenCart',
    help: "Caches the catalogue despite OpenCart's session cookie and no-store. A visitor who has a session bypasses.",
    settings: {
      cache: {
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
        varyQuery:
          'route path product_id manufacturer_id information_id language page sort order limit'.split(' '),
        privateCookies: ['OCSESSID', 'PHPSESSID'],
        varyCookies: ['language', 'currency', 'policy'],
        dropSetCookies: ['OCSESSID', 'PHPSESSID', 'language', 'currency'],
        overrideOrigin: true,
      },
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
