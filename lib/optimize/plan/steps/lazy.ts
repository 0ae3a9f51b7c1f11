import { lazyBackgroundsScript, lazySectionsScript } from '@/lib/optimize/built/scripts';
import { inlineNonce } from '@/lib/optimize/html/csp';
import { addToHead, type RewriteState, ownScript } from '@/lib/optimize/plan/rewrite-state';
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
  if (sections.length === 0) return;
  const data = {
    'data-style-nonce': inlineNonce(state.outline.policies, 'style'),
    'data-heights': JSON.stringify(sections.map(({ section }) => section)),
  };
  addToHead(state, ownScript(state, lazySectionsScript, data));
  for (const [index, { element }] of sections.entries())
    state.edits.set(element, { 'data-wf-section': String(index) });
}
