import type { Step } from '@/lib/contracts/optimizer/steps';
import { inlineNonce } from '@/lib/optimize/html/csp';
import { Edits } from '@/lib/optimize/html/edits';
import { minifyHtml } from '@/lib/optimize/html/minify';
import type { Outline } from '@/lib/optimize/html/outline';
import { applySplices, attributesOf, type Splice } from '@/lib/optimize/html/splice';
import { useCopies } from './steps/copies';
import type { Details } from './details';
import { addToHead, type Draft } from './draft';
import { addHints, linksOf, placeHints } from './steps/hints';
import { addDimensions, convertImages, type Placed, prioritize, resizeImages } from './steps/images';
import { inlineCss } from './steps/inline-css';
import { holdBackgrounds, loadLazily, skipSections } from './steps/lazy';
import { addSpeculation } from './steps/next-page';
import { type Plan, Unoptimizable } from './plan';
import { addPlaceholders } from './steps/players';
import type { RewriteRules } from './rules';
import { holdScripts } from './steps/scripts';
import type { Slots } from './slots';

export interface Recipe {
  plan: Plan;
  rules: RewriteRules;
  /** The details of this very page, with the slots that they name. */
  page?: { details: Details; slots: Slots };
  /** For the browser's measurements: every element is marked with its slot. */
  marks?: Slots;
}

export interface Rewritten {
  html: Buffer;
  /** For Link headers and 103 Early Hints. */
  links: string[];
}

/** In order, each under the step that is named if the page's policy forbids it. */
const EDITORS: [Step, (draft: Draft, placed: Placed) => void][] = [
  ['minifyCss', useCopies],
  ['css', inlineCss],
  ['imageFormats', convertImages],
  ['imageSizes', resizeImages],
  ['dimensions', addDimensions],
  ['lazyImages', loadLazily],
  ['priority', prioritize],
  ['lazyBackgrounds', holdBackgrounds],
  ['lazySections', skipSections],
  ['placeholders', addPlaceholders],
  ['hints', addHints],
  ['prefetch', addSpeculation],
  ['scripts', holdScripts],
];

const UNMARKED = new Set(['html', 'head', 'meta', 'title', 'base', 'link', 'script', 'style']);

/** Browsers look for the charset in the first 1,024 bytes, so it moves ahead of whatever is put in before it. */
function keepCharsetEarly({ declaration, charset, headOffset }: Outline, splices: Splice[]): Splice[] {
  if (!declaration || splices.every(({ start }) => start > declaration.start)) return splices;
  const moved = { start: headOffset, end: headOffset, markup: `<meta charset="${charset}">` };
  return [moved, ...splices, { start: declaration.start, end: declaration.end, markup: '' }];
}

function placedIn(page: Recipe['page']): Placed {
  const placed: Placed = [];
  page?.slots.forEach((slot, element) => {
    const placement = page.details.placements[slot];
    if (placement) placed.push([element, placement]);
  });
  return placed;
}

/** Applies a plan to a page of its fingerprint. It is pure, and throws rather than half rewrite. */
export function rewrite(html: Buffer, outline: Outline, { plan, rules, page, marks }: Recipe): Rewritten {
  const edits = new Edits(html);
  const draft: Draft = { outline, plan, details: page?.details, rules, edits, hints: [], styles: new Set() };
  const placed = placedIn(page);
  for (const [step, edit] of EDITORS) {
    try {
      edit(draft, placed);
    } catch (error) {
      if (error instanceof Unoptimizable) error.step = step;
      throw error;
    }
  }
  const hints = placeHints(draft);
  if (draft.styles.size > 0) {
    const nonce = inlineNonce(outline.policies, 'style');
    addToHead(draft, `<style${attributesOf({ nonce })}>${[...draft.styles].join('')}</style>`);
  }
  for (const [element, slot] of marks ?? [])
    if (!UNMARKED.has(element.name)) edits.set(element, { 'data-wf-slot': slot });

  const splices = edits.splices();
  const edited = splices.length === 0 ? html : applySplices(html, keepCharsetEarly(outline, splices));
  const { pathname, search } = outline.url;
  const minifies = plan.steps.includes('minifyHtml') && !rules.unminifiedPage(pathname, search.slice(1));
  return {
    html: minifies ? minifyHtml(edited, new Set(plan.keepsSpace)) : edited,
    links: plan.steps.includes('hints') ? linksOf(draft, hints) : [],
  };
}
