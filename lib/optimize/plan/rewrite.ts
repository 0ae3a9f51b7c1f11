import type { Outline } from '@/lib/optimize/html/outline';
import { applySplices, type Splice } from '@/lib/optimize/html/splice';
import { inlineCss } from './inline-css';
import type { Plan } from './plan';

/** Browsers look for the charset in the first 1,024 bytes, so it moves ahead of whatever is put in before it. */
function keepCharsetEarly({ declaration, charset }: Outline, splices: Splice[]): Splice[] {
  const first = Math.min(...splices.map(({ start }) => start));
  if (!declaration || declaration.start < first) return splices;
  const moved = { start: first, end: first, markup: `<meta charset="${charset}">` };
  return [moved, ...splices, { start: declaration.start, end: declaration.end, markup: '' }];
}

/** Applies a plan to a page of its fingerprint. It is pure, and throws rather than half rewrite. */
export function rewrite(html: Buffer, outline: Outline, plan: Plan): Buffer {
  const splices = inlineCss(outline, plan.css);
  return splices.length === 0 ? html : applySplices(html, keepCharsetEarly(outline, splices));
}
