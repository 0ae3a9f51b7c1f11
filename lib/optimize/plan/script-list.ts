import { resolve } from '@/lib/optimize/html/addresses';
import { runnerNonce } from '@/lib/optimize/html/csp';
import { type Element, matchTextOf } from '@/lib/optimize/html/elements';
import type { PageOutline } from '@/lib/optimize/html/outline';
import type { RewriteRules } from './rules';

export interface Script {
  element: Element;
  /** Absent for an inline script. */
  url?: URL;
  /** When the page as it came would run it. */
  timing: 'blocking' | 'deferred' | 'async';
}

const CLASSIC = /^(?:(?:text|application)\/(?:x-)?(?:java|ecma)script)?$/;
/** How authors tell this and other optimisers to leave a script alone. */
const OPT_OUTS = [
  'data-warmfront',
  'nowprocket',
  'data-nowprocket',
  'data-no-defer',
  'data-no-optimize',
  'data-noptimize',
  'nitro-exclude',
  // Cloudflare's own script loader, which stands in for the loading events as ours does.
  'data-cf-settings',
];

/** Only code that a current browser runs. JSON-LD, templates and import maps are data. */
export function scriptsOf({ elements, base }: PageOutline): Script[] {
  return elements.flatMap((element): Script[] => {
    const { name, attributes, close, text } = element;
    if (name !== 'script' || close === undefined) return [];
    const type = attributes.type?.trim().toLowerCase() ?? '';
    const url = resolve(attributes.src, base);
    const runs = type === 'module' || (CLASSIC.test(type) && !('nomodule' in attributes));
    if (!runs || (!url && ('src' in attributes || !text?.trim()))) return [];
    if ('async' in attributes && (url || type === 'module')) return [{ element, url, timing: 'async' }];
    return [
      { element, url, timing: type === 'module' || (url && 'defer' in attributes) ? 'deferred' : 'blocking' },
    ];
  });
}

export function optsOut({ attributes }: Element): boolean {
  return attributes['data-cfasync'] === 'false' || OPT_OUTS.some((name) => name in attributes);
}

/**
 * The scripts that the author, the operator or the page's policy keeps in place. Running one that lacks the
 * policy's nonce would grant what the policy denies. Throws if the policy allows no loader at all.
 */
export function excludedScripts(
  scripts: Script[],
  { policies }: PageOutline,
  rules: RewriteRules,
): Set<Script> {
  const nonce = runnerNonce(policies);
  return new Set(
    scripts.filter(
      ({ element }) =>
        optsOut(element) ||
        rules.keptScript(matchTextOf(element)) ||
        (nonce !== undefined && element.attributes.nonce !== nonce),
    ),
  );
}
