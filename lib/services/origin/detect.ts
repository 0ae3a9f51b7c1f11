import type { Fields } from '@/lib/cache/http/fields';
import { cookieName } from '@/lib/cache/request/cookies';
import type { PresetName } from '@/lib/contracts/settings/presets';
import type { Markup } from './markup';

/** The first match wins, so what is built on another application comes before it. */
const SIGNS: [PresetName, RegExp][] = [
  ['nextjs', /^x-powered-by:.*Next\.js|^x-nextjs-|^vary:.*next-router-state-tree|^file:.*\/_next\/static\//i],
  ['woocommerce', /^generator:WooCommerce|^file:.*\/plugins\/woocommerce\//],
  [
    'wordpress',
    /^(?:generator|x-redirect-by):WordPress|^file:.*\/wp-(?:content|includes)\/|^link:.*api\.w\.org/,
  ],
  ['mediawiki', /^generator:MediaWiki|^file:.*\/load\.php\?.*\bmodules=startup\b/],
  ['dokuwiki', /^generator:DokuWiki|^cookie:DokuWiki$/],
  ['opencart', /^cookie:OCSESSID$|^file:.*\/catalog\/view\/(?:theme|javascript|stylesheet)\//],
];

/**
 * The preset for the software that made a page, when it shows. Only headers and what the page declares or loads
 * from its own host count, so an article about WooCommerce, or a script loaded from a wiki, is not mistaken for one.
 */
export function detectPreset(
  fields: Fields,
  { generators, stylesheets, scripts }: Markup,
): PresetName | undefined {
  const clues = [
    ...generators.map((generator) => `generator:${generator}`),
    ...[...stylesheets, ...scripts].map(
      ({ pathname, search }) => `file:${(pathname + search).slice(0, 500)}`,
    ),
    ...fields.map(([name, value]) =>
      name === 'set-cookie' ? `cookie:${cookieName(value)}` : `${name}:${value}`,
    ),
  ];
  return SIGNS.find(([, sign]) => clues.some((clue) => sign.test(clue)))?.[0];
}
