import selectorParser from 'postcss-selector-parser';
import { amount, group, list, patterns, toggle } from '@/lib/contracts/settings/field';
import { LineError } from '@/lib/contracts/text/patterns';

/** The parser accepts much that a browser rejects, so this also looks for the commonest mistakes. */
function isSelector(line: string): boolean {
  let sound = !/[{};<]/.test(line.replace(/"[^"]*"|'[^']*'|\\./g, ''));
  try {
    selectorParser()
      .astSync(line)
      .walk((node) => {
        const named = node.type === 'class' || node.type === 'id';
        if (named && /^[.#](?:$|-?\d)/.test(node.toString().trim())) sound = false;
        if (node.type === 'selector' && (node.last?.type ?? 'combinator') === 'combinator') sound = false;
        if (selectorParser.isPseudoElement(node)) sound = false;
      });
  } catch {
    return false;
  }
  return sound;
}

export function cleanSelector(line: string): string {
  const selector = line.replace(/[“”]/g, '"').replace(/[‘’]/g, "'").replace(/\s*,$/, '');
  if (!isSelector(selector))
    throw new LineError(`"${line}" is not a CSS selector of elements, such as .mini-cart.`);
  return selector;
}

export const fragmentSettings = group({
  selectors: list(cleanSelector, [], {
    section: 'Fragments',
    label: 'Parts to refresh',
    help: 'CSS selectors. For visitors with the cookies below, the browser refreshes these parts after the cached page has loaded. The inspector suggests them.',
    example: '.mini-cart',
  }),
  cookies: patterns('name', [], {
    section: 'Fragments',
    label: 'Cookies that get the cached page',
    help: "A visitor with one of these gets the guests' page, with its ESI fragments and the parts above made for them. Names may hold *.",
    warning:
      'These visitors see everything else as guests do. Exclude the pages that differ more, such as those for members.',
    example: 'wp_woocommerce_session_*',
  }),
  esi: toggle(true, {
    section: 'Fragments',
    label: 'Edge Side Includes',
    help: 'Offers ESI to the origin, and assembles the responses that ask for it. The standard preset never does.',
    clears: true,
    advanced: true,
  }),
  timeoutSeconds: amount(
    10,
    { unit: 'seconds', min: 1, max: 60 },
    {
      section: 'Fragments',
      label: 'Fragment time-out',
      help: 'How long one ESI fragment may take. With alternatives and nested fragments, a page waits at most twice this.',
      advanced: true,
    },
  ),
});
