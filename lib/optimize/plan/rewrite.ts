import type { OptimizerStep } from '@/lib/contracts/optimizer/steps';
import { PageEdits } from '@/lib/optimize/html/edits';
import { minifyHtml } from '@/lib/optimize/html/minify';
import type { PageOutline } from '@/lib/optimize/html/outline';
import { applySplices, type Splice } from '@/lib/optimize/html/splice';
import type { PageDetails } from './details';
import type { ElementPaths } from './element-paths';
import { type Plan, Unoptimizable } from './plan';
import type { RewriteState } from './rewrite-state';
import type { RewriteRules } from './rules';
import { useCopies } from './steps/copies';
import { addHints, linksOf, placeHints } from './steps/hints';
import { addDimensions, convertImages, type Placed, prioritize, resizeImages } from './steps/images';
import { inlineCss } from './steps/inline-css';
import { lazyLoadBackgrounds, loadLazily, lazyRenderSections } from './steps/lazy';
import { addSpeculation } from './steps/next-page';
import { addPlaceholders } from './steps/players';
import { revealMainImage } from './steps/reveal';
import { holdScripts } from './steps/scripts';

export interface RewriteOptions {
  plan: Plan;
  rules: RewriteRules;
  /** The details of this very page, with the element paths that they refer to. */
  page?: { details: PageDetails; elementPaths: ElementPaths };
  /** For the browser's measurements: every element is marked with its path, in `data-wf-slot`. */
  marks?: ElementPaths;
}

export interface RewriteResult {
  html: Buffer;
  /** For Link headers and 103 Early Hints. */
  links: string[];
}

/** In order, each under the step that is named if the page's policy forbids it. */
const EDITORS: [OptimizerStep, (state: RewriteState, placed: Placed) => void][] = [
  ['minifyCss', useCopies],
  ['css', inlineCss],
  ['imageFormats', convertImages],
  ['imageSizes', resizeImages],
  ['dimensions', addDimensions],
  ['lazyImages', loadLazily],
  ['priority', prioritize],
  ['lazyBackgrounds', lazyLoadBackgrounds],
  ['lazySections', lazyRenderSections],
  ['placeholders', addPlaceholders],
  ['hints', addHints],
  ['prefetch', addSpeculation],
  ['scripts', revealMainImage],
  ['scripts', holdScripts],
];

const UNMARKED = new Set(['html', 'head', 'meta', 'title', 'base', 'link', 'script', 'style']);

/** Browsers look for the charset in the first 1,024 bytes, so it moves ahead of whatever is put in before it. */
function keepCharsetEarly({ declaration, charset, headOffset }: PageOutline, splices: Splice[]): Splice[] {
  if (!declaration || splices.every(({ start }) => start > declaration.start)) return splices;
  const moved = { start: headOffset, end: headOffset, markup: `<meta charset="${charset}">` };
  return [moved, ...splices, { start: declaration.start, end: declaration.end, markup: '' }];
}

function placedIn(page: RewriteOptions['page']): Placed {
  const placed: Placed = [];
  page?.elementPaths.forEach((elementPath, element) => {
    const placement = page.details.placements[elementPath];
    if (placement) placed.push([element, placement]);
  });
  return placed;
}

/** Applies a plan to a page of its fingerprint. It is pure, and throws rather than half rewrite. */
export function rewrite(
  html: Buffer,
  outline: PageOutline,
  { plan, rules, page, marks }: RewriteOptions,
): RewriteResult {
  const edits = new PageEdits(html);
  const state: RewriteState = {
    outline,
    plan,
    details: page?.details,
    rules,
    edits,
    hints: [],
  };
  const placed = placedIn(page);
  for (const [step, edit] of EDITORS) {
    try {
      edit(state, placed);
    } catch (error) {
      if (error instanceof Unoptimizable) error.step = step;
      throw error;
    }
  }
  const hints = placeHints(state);
  for (const [element, elementPath] of marks ?? [])
    if (!UNMARKED.has(element.name)) edits.set(element, { 'data-wf-slot': elementPath });

  const splices = edits.splices();
  const edited = splices.length === 0 ? html : applySplices(html, keepCharsetEarly(outline, splices));
  const { pathname, search } = outline.url;
  const minifies = plan.steps.includes('minifyHtml') && !rules.unminifiedPage(pathname, search.slice(1));
  return {
    html: minifies ? minifyHtml(edited, new Set(plan.keepsSpace)) : edited,
    links: plan.steps.includes('hints') ? linksOf(state, hints) : [],
  };
}
