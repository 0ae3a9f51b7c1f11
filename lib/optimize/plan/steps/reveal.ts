import valueParser from 'postcss-value-parser';
import type { Element } from '@/lib/optimize/html/elements';
import type { RewriteState } from '@/lib/optimize/plan/rewrite-state';
import type { Placed } from './images';

function isTransparent({ attributes: { style = '' } }: Element): boolean {
  const words = valueParser(style).nodes.flatMap(({ type, value }) =>
    type === 'word' ? value.split(';') : [],
  );
  return words.some((word, index) => word === 'opacity' && words[index + 1] === '0');
}

/** Galleries are often transparent until their script has run. This shows the one with the main image from the start. */
export function revealMainImage({ details, edits }: RewriteState, placed: Placed): void {
  if (!details?.scripts?.reveals) return;
  const holders = new Set<Element>();
  for (const [element, { main }] of placed)
    for (let one = main && element; one; one = one.parent) if (isTransparent(one)) holders.add(one);
  for (const holder of holders) edits.set(holder, { style: `${edits.get(holder, 'style')};opacity:1` });
}
