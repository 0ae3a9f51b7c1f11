import { lazyBackgroundsScript } from '@/lib/optimize/built/scripts';
import { inlineNonce } from '@/lib/optimize/html/csp';
import { addStyle, addToHead, type Draft, ownScript } from '@/lib/optimize/plan/draft';
import type { Placed } from './images';

export function loadLazily({ edits }: Draft, placed: Placed): void {
  for (const [element, { lazy }] of placed)
    if (lazy) edits.set(element, element.name === 'video' ? { preload: 'none' } : { loading: 'lazy' });
}

export function holdBackgrounds(draft: Draft, placed: Placed): void {
  const held = placed.filter(([, { lazyBackground }]) => lazyBackground);
  if (held.length === 0) return;
  const nonce = inlineNonce(draft.outline.policies, 'style');
  addToHead(draft, ownScript(draft, lazyBackgroundsScript, { 'data-style-nonce': nonce }));
  for (const [element] of held) draft.edits.set(element, { 'data-wf-background': '' });
}

export function skipSections(draft: Draft, placed: Placed): void {
  const sections = placed.flatMap(([element, { section }]) => (section ? [{ element, section }] : []));
  for (const [index, { element, section }] of sections.entries()) {
    const sized = (height: number): string =>
      `[data-wf-section="${index}"]{contain-intrinsic-block-size:auto ${height}px}`;
    addStyle(draft, '@media screen{[data-wf-section]{content-visibility:auto;overflow-clip-margin:40px}}');
    addStyle(draft, `${sized(section[0])}@media(min-width:768px){${sized(section[1])}}`);
    draft.edits.set(element, { 'data-wf-section': String(index) });
  }
}
