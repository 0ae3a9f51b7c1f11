import { deferScript, delayScript } from '@/lib/optimize/built/scripts';
import { runnerNonce } from '@/lib/optimize/html/csp';
import { addToHead, type RewriteState, ownScript } from '@/lib/optimize/plan/rewrite-state';
import { heldScripts, type Script, scriptsOf } from './held-scripts';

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

function delay(state: RewriteState, held: Script[]): void {
  if (held.length === 0) return;
  const { delayUntil, timeoutSeconds } = state.rules.cache.settings.js;
  for (const script of held) hold(state, script, 'warmfront/delayed');
  addToHead(
    state,
    ownScript(state, delayScript, { 'data-until': delayUntil, 'data-timeout': String(timeoutSeconds) }),
  );
}

export function holdScripts(state: RewriteState): void {
  const { outline, plan, rules } = state;
  const { mode } = rules.cache.settings.js;
  if (
    mode === 'off' ||
    !plan.steps.includes('scripts') ||
    !outline.isDocument ||
    scriptsOf(outline).length === 0
  )
    return;
  (mode === 'defer' ? defer : delay)(state, heldScripts(state, mode, runnerNonce(outline.policies)));
}
