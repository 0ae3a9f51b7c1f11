import { deferScript, delayScript } from '@/lib/optimize/built/scripts';
import type { ScriptPlan } from '@/lib/optimize/plan/details';
import { addToHead, type RewriteState, ownScript } from '@/lib/optimize/plan/rewrite-state';
import { excludedScripts, type Script, scriptsOf } from '@/lib/optimize/plan/script-list';

/** A browser neither fetches nor runs a script of a type that it does not know. */
function hold({ edits }: RewriteState, { element }: Script, type: string): void {
  edits.set(element, { type, 'data-wf-type': element.attributes.type });
}

/** Files get `defer`. Inline scripts after the first of them are run between the files, each in its turn. */
function defer(state: RewriteState, held: Script[]): void {
  const { edits } = state;
  const blocking = held.filter(({ timing }) => timing === 'blocking');
  const files = blocking.filter(({ url }) => url);
  const [first, last] = [files[0], blocking.at(-1)];
  if (!first || !last) return;
  for (const script of blocking.slice(blocking.indexOf(first))) {
    if (script.url) edits.set(script.element, { defer: '', 'data-wf-defer': '' });
    else hold(state, script, 'warmfront/deferred');
  }
  // Scripts that were deferred already ran after all of these, and must still.
  for (const { element, timing } of held)
    if (timing === 'deferred' && element.start < last.element.start)
      edits.move(element, last.element.close ?? last.element.end);
  addToHead(state, ownScript(state, deferScript));
}

/** Whether nothing that the worker has not seen can add a class before the delayed scripts run. */
export function holdsUnknownScripts({ outline, details }: RewriteState): boolean {
  const { loading, turns = [] } = details?.scripts ?? {};
  return (
    (loading === 'delay' || loading === 'delay-some') &&
    scriptsOf(outline).every(
      ({ url }, index) => turns[index] === 'late' || !url || url.host === outline.url.host,
    )
  );
}

function delay(state: RewriteState, held: Script[], { start, chunks }: ScriptPlan): void {
  if (held.length === 0) return;
  const { delayUntil, timeoutSeconds } = state.rules.cache.settings.js;
  const needsStyles = state.plan.css?.load === 'after-load' && holdsUnknownScripts(state);
  for (const script of held) hold(state, script, 'warmfront/delayed');
  addToHead(
    state,
    ownScript(state, delayScript, {
      'data-until': delayUntil,
      'data-timeout': String(timeoutSeconds),
      'data-start': start,
      'data-styles': needsStyles ? '' : undefined,
      'data-chunks': chunks.length > 0 ? JSON.stringify(chunks) : undefined,
    }),
  );
}

export function holdScripts(state: RewriteState): void {
  const { outline, details, rules, edits } = state;
  const plan = details?.scripts;
  if (!plan || !outline.isDocument) return;
  const scripts = scriptsOf(outline);
  if (scripts.length !== plan.turns.length) throw new Error('The plan was made for other scripts.');
  const excluded = excludedScripts(scripts, outline, rules);
  const held = scripts.filter((script, index) => plan.turns[index] !== 'in-place' && !excluded.has(script));
  if (plan.loading === 'defer') return defer(state, held);
  for (const [index, script] of scripts.entries())
    if (plan.turns[index] === 'early' && held.includes(script))
      edits.set(script.element, { 'data-wf-early': '' });
  delay(state, held, plan);
}
