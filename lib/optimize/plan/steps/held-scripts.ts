import { resolve } from '@/lib/optimize/html/addresses';
import { type Element, matchTextOf } from '@/lib/optimize/html/elements';
import type { PageOutline } from '@/lib/optimize/html/outline';
import { fileKey } from '@/lib/optimize/plan/fingerprint';
import type { RewriteState } from '@/lib/optimize/plan/rewrite-state';
import { declaredNames, mentionedNames } from './script-names';

/** Decides which of a page's scripts can wait. */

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
];
const WRITES_SCRIPT = /\bwrite(?:ln)?\s*\([^]{0,200}?(?:<|%3c|\\x3c)scr/i;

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

/** WordPress prints a file's settings and translations beside it, under IDs such as `slider-js-extra`. */
function handleOf({ element }: Script): string | undefined {
  return /^(.+-js)(?:-(?:extra|before|after|translations))?$/.exec(element.attributes.id ?? '')?.[1];
}

function definedBy({ plan, outline }: RewriteState, { element, url }: Script): string[] {
  if (!url) return declaredNames(element.text ?? '');
  const guess = /jquery/i.test(url.pathname) ? ['jQuery', '$'] : [];
  return plan.scripts[fileKey(url, outline.url)]?.defines ?? guess;
}

/** A file that was not read is taken to need what its element names, as in `?onload=start`. */
function neededBy({ plan, outline }: RewriteState, { element, url }: Script): Iterable<string> {
  const facts = url && plan.scripts[fileKey(url, outline.url)];
  return [...(facts?.needs ?? []), ...mentionedNames(url ? url.search : (element.text ?? ''))];
}

/** Handlers such as `<body onload>` run before any interaction, and cannot be replayed. */
function neededByHandlers({ elements }: PageOutline): string[] {
  return elements.flatMap(({ name, attributes: { onload = '', onerror = '' } }) =>
    name !== 'script' && (onload || onerror) ? [...mentionedNames(`${onload} ${onerror}`)] : [],
  );
}

/**
 * The scripts that can wait, in document order. When a script stays in place, so do the earlier ones that define a name it mentions.
 * `nonce` is the one that the page's policy asks for: running a script without it would grant what the policy denies.
 */
export function heldScripts(
  state: RewriteState,
  mode: 'defer' | 'delay',
  nonce: string | undefined,
): Script[] {
  const { outline, plan, rules } = state;
  const scripts = scriptsOf(outline);
  const mustStay = ({ element, url, timing }: Script): boolean =>
    optsOut(element) ||
    rules.keptScript(matchTextOf(element)) ||
    (nonce !== undefined && element.attributes.nonce !== nonce) ||
    // Deferred files cannot be made to wait for a script that is written in between.
    (mode === 'defer' && (timing === 'async' || (!url && WRITES_SCRIPT.test(element.text ?? ''))));
  const kept = new Set(scripts.filter(mustStay));
  const keptHandles = new Set([...kept].filter(({ timing }) => timing !== 'async').map(handleOf));
  const needs = new Set(mode === 'delay' ? neededByHandlers(outline) : []);

  const runOrder = [
    ...scripts.filter(({ timing }) => timing !== 'deferred'),
    ...scripts.filter(({ timing }) => timing === 'deferred'),
  ];
  let later: Script | undefined;
  for (const script of runOrder.toReversed()) {
    const handle = handleOf(script);
    // What a file that was not read needs is unknown, but its settings most often stand just before it.
    const setsUpUnread =
      !script.url && later?.url && kept.has(later) && !plan.scripts[fileKey(later.url, outline.url)];
    if (
      setsUpUnread ||
      (handle !== undefined && keptHandles.has(handle)) ||
      (!kept.has(script) && needs.size > 0 && definedBy(state, script).some((name) => needs.has(name)))
    )
      kept.add(script);
    if (kept.has(script)) {
      keptHandles.add(handle);
      for (const name of neededBy(state, script)) needs.add(name);
    }
    later = script;
  }
  return scripts.filter((script) => !kept.has(script));
}
