import { deferScript, delayScript } from '@/lib/optimize/built/scripts';
import { runnerNonce } from '@/lib/optimize/html/csp';
import { addToHead, type Draft, ownScript } from '@/lib/optimize/plan/draft';
import { heldScripts, type Script, scriptsOf } from './held-scripts';

/** A browser neither fetches nor runs a script of a type that it does not know. */
function hold({ edits }: Draft, { element }: Script, type: string): void {
  edits.set(element, { type, 'data-wf-type': element.attributes.type });
}

/** Files get `defer`. Inline scripts after the first of them are run between the files, each in its turn. */
function defer(draft: Draft, held: Script[]): void {
  const { edits } = draft;
  const blocking = held.filter(({ timing }) => timing === 'blocking');
  const files = blocking.filter(({ url }) => url);
  const [first, last] = [files[0], blocking.at(-1)];
  if (!first || !last) return;
  for (const script of blocking.slice(blocking.indexOf(first))) {
    if (script.url) edits.set(script.element, { defer: '', 'data-wf-defer': '' });
    else hold(draft, script, 'warmfront/deferred');
  }
  // Scripts that were deferred already ran after all of these, and must still.
  for (const { element, timing } of held)
    if (timing === 'deferred' && element.start < last.element.start)
      edits.move(element, last.element.close ?? last.element.end);
  addToHead(draft, ownScript(draft, deferScript));
}

function delay(draft: Draft, held: Script[]): void {
  if (held.length === 0) return;
  const { delayUntil, timeoutSeconds } = draft.rules.cache.settings.js;
  for (const script of held) hold(draft, script, 'warmfront/delayed');
  addToHead(
    draft,
    ownScript(draft, delayScript, { 'data-until': delayUntil, 'data-timeout': String(timeoutSeconds) }),
  );
}

export function holdScripts(draft: Draft): void {
  const { outline, plan, rules } = draft;
  const { mode } = rules.cache.settings.js;
  if (
    mode === 'off' ||
    !plan.steps.includes('scripts') ||
    !outline.isDocument ||
    scriptsOf(outline).length === 0
  )
    return;
  (mode === 'defer' ? defer : delay)(draft, heldScripts(draft, mode, runnerNonce(outline.policies)));
}
