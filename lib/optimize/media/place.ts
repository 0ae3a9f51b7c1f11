import { digest } from '@/lib/cache/digest';
import type { OptimizerStep } from '@/lib/contracts/optimizer/steps';
import type { Settings } from '@/lib/contracts/settings/schema';
import { compilePatterns, type Matcher } from '@/lib/contracts/text/patterns';
import { addressIn } from '@/lib/optimize/html/addresses';
import { type Element, matchTextOf } from '@/lib/optimize/html/elements';
import type { PageOutline } from '@/lib/optimize/html/outline';
import type { Placement, Placements } from '@/lib/optimize/plan/details';
import { type ElementPaths, isMedia } from '@/lib/optimize/plan/element-paths';
import { candidatesOf, largestSource } from '@/lib/optimize/plan/steps/images';
import { playerOf } from '@/lib/optimize/plan/steps/players';
import { type LayoutMeasurement, SCREENS } from '@/lib/optimize/verify/measure-layout';
import { type ElementBoxes, missingSize, responsiveSizes } from './sizing';
import { backgroundsOf, isScripted } from './sources';

/** The steps that depend on the position of a page's media. */
export const LAYOUT_STEPS: OptimizerStep[] = [
  ...(['priority', 'lazyImages', 'lazyFrames', 'placeholders', 'imageFormats'] as const),
  ...(['imageSizes', 'dimensions', 'lazyBackgrounds', 'lazySections'] as const),
];

const [PHONE, DESKTOP] = [0, 4];
/** In square pixels. A logo or an icon is never the main image. */
const MIN_MAIN_AREA = 15_000;
const NEVER_LAZY = /skip-lazy|no-?lazy/i;

export type Exclusions = Record<'convert' | 'lazy' | 'priority' | 'dimensions' | 'frames', Matcher>;

export function compileExclusions({ images, frames }: Settings): Exclusions {
  const text = (patterns: string[]): Matcher => compilePatterns(patterns, 'text');
  const lazy = text(images.lazyExclude);
  return {
    convert: text(images.exclude),
    lazy: (matchText) => lazy(matchText) || NEVER_LAZY.test(matchText),
    priority: text(images.priorityExclude),
    dimensions: text(images.dimensionsExclude),
    frames: text([...frames.exclude, ...frames.protect]),
  };
}

/** A page, with what is known of its media before any browser has seen it. */
export interface PageMedia {
  outline: PageOutline;
  elementPaths: ElementPaths;
  excludes: Exclusions;
  /** The elements whose images are converted. */
  sources: Map<Element, string[]>;
  /** The size of each image that was read, by address. */
  imageInfo: Map<string, { width: number; height: number; animated: boolean }>;
}

function resizable(
  { outline, sources, imageInfo }: PageMedia,
  element: Element,
): { width: number } | undefined {
  const picture = sources.has(element)
    ? imageInfo.get(addressIn(outline, largestSource(element)) ?? '')
    : undefined;
  const stated = Math.max(0, ...candidatesOf(element).map(({ width = 0 }) => width));
  // A srcset that misstates its widths scales the image, and a true one would not.
  return picture && !picture.animated && (stated === 0 || stated === picture.width) ? picture : undefined;
}

/**
 * Pages with one key have their media in the same places and sizes, so one layout measurement serves them all.
 * An image's address counts only where nothing else says how large it is.
 */
export function layoutKey(pageMedia: PageMedia, fingerprint: string, steps: OptimizerStep[]): string {
  const { outline, elementPaths, excludes, sources, imageInfo } = pageMedia;
  const described = [...elementPaths].flatMap(([element, elementPath]) => {
    const backgrounds = backgroundsOf(element);
    if (!isMedia(element) && backgrounds.length === 0) return [];
    const { attributes } = element;
    const { src, poster } = attributes;
    const isSized = attributes.width !== undefined && attributes.height !== undefined;
    const files = [src, poster, ...candidatesOf(element).map(({ url }) => url)].map(
      (href) => imageInfo.get(addressIn(outline, href) ?? '') ?? (isSized ? Boolean(href) : href),
    );
    const layout = [
      'width',
      'height',
      'sizes',
      'media',
      'style',
      'loading',
      'fetchpriority',
      'preload',
      'autoplay',
      'hidden',
    ];
    const matchText = matchTextOf(element);
    return [
      [elementPath, files, backgrounds, candidatesOf(element).map(({ width, density }) => width ?? density)],
      layout.map((name) => attributes[name]),
      [sources.has(element), isScripted(element), Boolean(playerOf(element, outline.base))],
      [excludes.lazy, excludes.priority, excludes.dimensions, excludes.frames].map((matches) =>
        matches(matchText),
      ),
      // How much text comes first decides whether it is above the fold.
      Math.min(Math.round(Math.log2(element.textBefore + 1)), 12),
    ];
  });
  return digest(JSON.stringify([fingerprint, steps, described]));
}

function isBelowFold(seen: ElementBoxes): boolean {
  return (
    seen.some((one) => one?.shown) &&
    seen.every((one, index) => !one?.shown || one.top >= (SCREENS[index]?.height ?? 0))
  );
}

function mainAt(
  screen: number,
  { elementPaths, excludes }: PageMedia,
  { samples }: LayoutMeasurement,
): Element | undefined {
  let [main, largest]: [Element | undefined, number] = [undefined, MIN_MAIN_AREA];
  for (const [element, elementPath] of elementPaths) {
    const seen = samples[screen]?.media.get(elementPath);
    const hasImage =
      element.name === 'img' ? !isScripted(element) : (seen?.background ?? element.attributes.poster);
    if (seen?.shown && hasImage && seen.aboveFoldArea > largest && !excludes.priority(matchTextOf(element)))
      [main, largest] = [element, seen.aboveFoldArea];
  }
  return main;
}

function placeOne(
  pageMedia: PageMedia,
  element: Element,
  seen: ElementBoxes,
  has: (step: OptimizerStep) => boolean,
): Placement {
  const { name, attributes } = element;
  const { outline, excludes } = pageMedia;
  const matchText = matchTextOf(element);
  const placement: Placement = {};
  // An author who wrote `loading` or asked for priority has decided.
  const mayWait = isBelowFold(seen) && !('loading' in attributes) && attributes.fetchpriority !== 'high';
  if (name === 'img') {
    if (has('lazyImages') && mayWait && !excludes.lazy(matchText)) placement.lazy = true;
    if (has('dimensions') && !excludes.dimensions(matchText)) placement.size = missingSize(element, seen);
    const picture = has('imageSizes') && has('imageFormats') ? resizable(pageMedia, element) : undefined;
    if (picture) placement.responsive = responsiveSizes(element, seen, picture.width, placement.size);
  } else if (name === 'iframe' || name === 'video') {
    if (excludes.frames(matchText) || !seen.some((one) => one?.shown)) return placement;
    // Without its first bytes a video has no size and nothing to show.
    const canBeLazy =
      name === 'iframe' ||
      ('poster' in attributes && !('autoplay' in attributes) && attributes.preload !== 'none');
    if (has('lazyFrames') && mayWait && canBeLazy && !NEVER_LAZY.test(matchText)) placement.lazy = true;
    if (has('placeholders') && playerOf(element, outline.base)) placement.placeholder = true;
  } else if (has('lazyBackgrounds') && isBelowFold(seen) && !excludes.lazy(matchText))
    placement.lazyBackground = true;
  return placement;
}

/** Decides what these steps do to each element of a measured page. */
export function place(
  pageMedia: PageMedia,
  measurement: LayoutMeasurement,
  steps: OptimizerStep[],
): Placements {
  const { outline, elementPaths, sources, excludes } = pageMedia;
  const { samples } = measurement;
  const has = (step: OptimizerStep): boolean => steps.includes(step);
  const [onPhone, onDesktop] = has('priority')
    ? [PHONE, DESKTOP].map((screen) => mainAt(screen, pageMedia, measurement))
    : [];
  const placements: Placements = {};
  for (const [element, elementPath] of elementPaths) {
    const seen = samples.map(({ media }) => media.get(elementPath));
    const placement =
      seen.some(Boolean) && !isScripted(element) ? placeOne(pageMedia, element, seen, has) : {};
    if (has('imageFormats') && sources.has(element)) placement.converts = true;
    if (element === onPhone || element === onDesktop) {
      const backgrounds = [PHONE, DESKTOP].map((screen) => seen[screen]?.background);
      const isOnBoth = onPhone === onDesktop && backgrounds[0] === backgrounds[1];
      placement.main = isOnBoth ? 'both' : element === onPhone ? 'phone' : 'desktop';
      if (element.name !== 'img')
        placement.background = addressIn(outline, backgrounds[element === onPhone ? 0 : 1]);
    }
    const heights = samples.map(({ sections }) => sections.get(elementPath));
    if (has('lazySections') && heights.every(Boolean) && !excludes.lazy(matchTextOf(element)))
      placement.section = [heights[PHONE] ?? 0, heights[DESKTOP] ?? 0];
    if (Object.values(placement).some(Boolean)) placements[elementPath] = placement;
  }
  return placements;
}
