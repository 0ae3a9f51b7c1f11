import { Parser } from 'htmlparser2';
import { fieldLines } from '@/lib/cache/fields';
import type { PresetName } from '@/lib/contracts/settings/presets';
import type { HomePage } from './fetch-home';

/** Only what the page itself loads or declares counts, so an article about WooCommerce is not taken for a shop. */
function markupClues(html: string): string[] {
  const clues: (string | undefined)[] = [];
  new Parser({
    onopentag(name, attributes) {
      if (name === 'meta' && attributes.name === 'generator') clues.push(`generator:${attributes.content}`);
      if (name === 'link' || name === 'script') clues.push(attributes.href ?? attributes.src);
    },
  }).end(html);
  return clues.filter((clue) => clue !== undefined);
}

const SIGNS: [PresetName, RegExp][] = [
  ['woocommerce', /^generator:WooCommerce|\/plugins\/woocommerce\//],
  ['wordpress', /^generator:WordPress|^redirect:WordPress|\/wp-(?:content|includes)\/|api\.w\.org/],
  ['opencart', /^OCSESSID=|catalog\/view\/(?:theme|javascript|stylesheet)\//],
];

/** The preset for the software that made a page, when it shows. */
export function detectPreset({ fields, html }: HomePage): PresetName | undefined {
  const clues = [
    ...markupClues(html),
    ...fieldLines(fields, 'set-cookie'),
    ...fieldLines(fields, 'link'),
    ...fieldLines(fields, 'x-redirect-by').map((name) => `redirect:${name}`),
  ];
  return SIGNS.find(([, sign]) => clues.some((clue) => sign.test(clue)))?.[0];
}
