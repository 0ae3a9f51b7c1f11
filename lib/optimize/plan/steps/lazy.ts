import { lazyBackgroundsScript } from '@/lib/optimize/built/scripts';
import { inlineNonce } from '@/lib/optimize/html/csp';
import { addStyle, addToHead, type RewriteState, ownScript } from '@/lib/optimize/plan/rewrite-state';
import type { Placed } from './images';

export function loadLazily({ edits }: RewriteState, placed: Placed): void {
  for (const [element, { lazy }] of placed)
    if (lazy) edits.set(element, element.name === 'video' ? { preload: 'none' } : { loading: 'lazy' });
}

export function lazyLoadBackgrounds(state: RewriteState, placed: Placed): void {
  const held = placed.filter(([, { lazyBackground }]) => lazyBackground);
  if (held.length === 0) return;
  const nonce = inlineNonce(state.outline.policies, 'style');
  addToHead(state, ownScript(state, lazyBackgroundsScript, { 'data-style-nonce': nonce }));
  for (const [element] of held) state.edits.set(element, { 'data-wf-background': '' });
}

export function lazyRenderSections(state: RewriteState, placed: Placed): void {
  const sections = placed.flatMap(([element, { section }]) => (section ? [{ element, section }] : []));
  for (const [index, { element, section }] of sections.entries()) {
    const sized = (height: number): string =>
      `[data-wf-section="${index}"]{contain-intrinsic-block-size:auto ${height}px}`;
    addStyle(state, '@media screen{[data-wf-section]{content-visibility:auto;overflow-clip-margin:40px}}');
    addStyle(state, `${sized(section[0])}@media(min-width:768px){${sized(section[1])}}`);
    state.edits.set(element, { 'data-wf-section': String(index) });
  }
}
