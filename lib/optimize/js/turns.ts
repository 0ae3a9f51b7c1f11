import type { ScriptLoading } from '@/lib/contracts/optimizer/stages';
import type { PageOutline } from '@/lib/optimize/html/outline';
import type { ScriptPlan } from '@/lib/optimize/plan/details';
import type { RewriteRules } from '@/lib/optimize/plan/rules';
import { excludedScripts, type Script } from '@/lib/optimize/plan/script-list';
import type { ScriptGraph } from './script-graph';

/** Decides when each of a page's scripts runs, for each way of loading them. */

const WRITES_SCRIPT = /\bwrite(?:ln)?\s*\([^]{0,200}?(?:<|%3c|\\x3c)scr/i;
/** It fetches other code, as the snippets of tag managers and chat widgets do. */
const LOADS_CODE = /createElement\([^]*\.src\b|\bimport\b|\bWorker\b|\bwrite(?:ln)?\s*\(/;
const WAITS = /DOMContentLoaded|\bload\b|onload|readystate|setTimeout|setInterval|requestAnimationFrame/;
/** What such a script does depends on the visitor, so no check can see it all, and it must be done before the first paint. */
const PICKS_THEME = /prefers-color-scheme|localStorage[^]*documentElement|documentElement[^]*localStorage/;
const MAX_THEME_SCRIPT_LENGTH = 10_000;

export interface TurnInputs {
  graph: ScriptGraph;
  outline: PageOutline;
  rules: RewriteRules;
  /** Under `delay-some`, the scripts that were seen to draw the page. */
  needed?: Script[];
  /** A script puts other pages' HTML into this one, where no loader would start a held script. */
  swapsPages?: boolean;
}

function picksTheme(script: Script, graph: ScriptGraph): boolean {
  const code = graph.codeOf(script) ?? '';
  const isInHead = script.element.parent?.name !== 'body' && script.element.textBefore < 300;
  return (
    script.timing === 'blocking' &&
    isInHead &&
    code.length <= MAX_THEME_SCRIPT_LENGTH &&
    PICKS_THEME.test(code) &&
    !LOADS_CODE.test(code)
  );
}

/**
 * Inline scripts that need no file cost no request, and are what removes a cover, redirects or picks a theme.
 * Behind a file that was not read, or when `isWary`, only those before every file and with nothing to wait for count.
 */
function selfContained(graph: ScriptGraph, inPlace: Set<Script>, isWary: boolean): Script[] {
  const { scripts } = graph;
  const files = scripts.filter((script) => script.url && !inPlace.has(script));
  const isUnsure =
    isWary || files.some((file) => file.timing !== 'async' && graph.codeOf(file) === undefined);
  const firstFile = files[0]?.element.start ?? Infinity;
  let stay = scripts.filter(({ url, timing, element: { text = '', start } }) => {
    const isSafe = !isUnsure || files.length === 0 || (start < firstFile && !WAITS.test(text));
    return !url && timing === 'blocking' && isSafe && !LOADS_CODE.test(text);
  });
  // Settings that are given anew between two files belong to the file after them.
  stay = stay.filter(
    (script) =>
      !stay.some((other) => other.element.start < script.element.start && graph.shareNames(script, other)),
  );
  for (let before = Infinity; stay.length < before;) {
    before = stay.length;
    const held = scripts.filter((script) => !inPlace.has(script) && !stay.includes(script));
    stay = stay.filter((script) => !held.some((other) => graph.uses(script, other)));
  }
  return stay;
}

function inPlaceUnder(
  loading: ScriptLoading,
  { graph, outline, rules, swapsPages }: TurnInputs,
): Set<Script> {
  const { scripts } = graph;
  const fixed = [
    ...excludedScripts(scripts, outline, rules),
    ...scripts.filter((script) => picksTheme(script, graph)),
  ];
  if (loading !== 'defer') {
    const inPlace = graph.withDependencies([...fixed, ...graph.calledByHandlers(outline)]);
    return new Set([...inPlace, ...selfContained(graph, inPlace, loading === 'after-paint')]);
  }
  const lastInline = swapsPages
    ? scripts.findLastIndex(({ url, timing }) => !url && timing === 'blocking')
    : -1;
  // Deferred files cannot be made to wait for a script that is written in between.
  const writes = scripts.filter(({ url, element }) => !url && WRITES_SCRIPT.test(element.text ?? ''));
  const async = scripts.filter(({ timing }) => timing === 'async');
  return graph.withDependencies([...fixed, ...writes, ...async, ...scripts.slice(0, lastInline + 1)]);
}

export function turnsOf(loading: ScriptLoading, inputs: TurnInputs): ScriptPlan['turns'] {
  const { graph, needed = [] } = inputs;
  const inPlace = inPlaceUnder(loading, inputs);
  const early =
    loading === 'delay-some'
      ? graph.withCompanions(needed.filter((script) => !inPlace.has(script)))
      : undefined;
  return graph.scripts.map((script) => {
    if (inPlace.has(script)) return 'in-place';
    return loading === 'after-paint' || early?.has(script) ? 'early' : 'late';
  });
}
