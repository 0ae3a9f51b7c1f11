import { addressIn, hrefIn } from '@/lib/optimize/html/addresses';
import type { Element } from '@/lib/optimize/html/elements';
import type { PageOutline } from '@/lib/optimize/html/outline';
import type { Placement, Placements } from '@/lib/optimize/plan/details';
import type { ElementPaths } from '@/lib/optimize/plan/element-paths';
import { largestSource } from '@/lib/optimize/plan/steps/images';
import type { ElementBox } from '@/lib/optimize/browser/element-box';
import type { ImageEdit } from '@/lib/optimize/browser/in-page/layout';
import { SCREENS } from '@/lib/optimize/verify/measure-layout';

/** One image at each of `SCREENS`. */
export type ElementBoxes = (ElementBox | undefined)[];

/** The screens, by their place in `SCREENS`, and the pixel densities for which a size is made. */
const DENSITIES: [screen: number, density: number][] = [
  [0, 1],
  [0, 2],
  [0, 3],
  [2, 2],
  [4, 1],
  [4, 2],
];
const WIDTH_STEP = 32;
/** Two sizes closer than this are not both worth making. */
const MIN_GAP = 1.2;

/**
 * The missing width or height, with the sides that need `auto` in the image's own style for the layout to stay as it is.
 * That would overrule the page's CSS, so an image gets nothing if CSS sets such a side on only some screens.
 */
export function missingSize({ attributes, parent }: Element, seen: ElementBoxes): Placement['size'] {
  const images = seen.flatMap((one) => (one?.image ? [{ ...one.image, width: one.width }] : []));
  const { naturalWidth = 0, naturalHeight = 0 } = images.at(-1) ?? {};
  const stated = [attributes.width, attributes.height].map((value) =>
    value === undefined ? undefined : Number(value),
  );
  const [width, height] = stated;
  const ratios = images.map((image) => image.naturalWidth / image.naturalHeight);
  const keepsShape = Math.max(...ratios) / Math.min(...ratios) < 1.02;
  if (!keepsShape || (width && height) || stated.some((side) => side !== undefined && !(side > 0)))
    return undefined;

  const scale = (width && width / naturalWidth) || (height && height / naturalHeight) || 1;
  const widthCanBeFixed =
    !attributes.srcset &&
    parent?.name !== 'picture' &&
    images.every(
      (image) => image.heightIsAuto && !image.heightIsBounded && image.width <= naturalWidth + 0.5,
    );
  const takenAt = {
    width: width || widthCanBeFixed ? [] : images.filter(({ takesWidth }) => takesWidth),
    height: height ? [] : images.filter(({ takesHeight }) => takesHeight),
  };
  const auto = (['width', 'height'] as const).filter((side) => takenAt[side].length > 0);
  if (auto.some((side) => takenAt[side].length < images.length)) return undefined;
  return {
    width: Math.max(1, Math.round(naturalWidth * scale)),
    height: Math.max(1, Math.round(naturalHeight * scale)),
    auto: auto.join(' '),
  };
}

/** Between two measured screens, the larger share of the screen holds, unless the image has one width on both. */
function sizesOf(drawn: number[]): string {
  const share = (index: number): number =>
    Math.ceil((100 * (drawn[index] ?? 0)) / (SCREENS[index]?.width ?? 1));
  const between = (a: number, b: number): string =>
    drawn[a] === drawn[b] ? `${drawn[a]}px` : `${Math.max(share(a), share(b))}vw`;
  const last = SCREENS.length - 1;
  const sizes = SCREENS.map((_screen, index) =>
    index > 0 ? between(index - 1, index) : drawn[0] === drawn[1] ? `${drawn[0]}px` : `${share(0)}vw`,
  );
  const ranges = sizes.flatMap((size, index) =>
    index === last ? size : size === sizes[index + 1] ? [] : `(max-width:${SCREENS[index]?.width}px) ${size}`,
  );
  return ranges.join(', ');
}

function widthsFor(chosenBy: number[], fullWidth: number): number[] {
  const wanted = DENSITIES.map(
    ([screen, density]) => Math.ceil(((chosenBy[screen] ?? 0) * density) / WIDTH_STEP) * WIDTH_STEP,
  );
  const widths: number[] = [];
  for (const width of wanted.sort((a, b) => b - a))
    if (width > 0 && width * MIN_GAP <= (widths[0] ?? fullWidth)) widths.unshift(width);
  return widths;
}

/**
 * The sizes in which to offer an image. Where CSS leaves both sides `auto`, `sizes` is the image's width on the page.
 * A measured one could then shrink it on a screen that was not measured, so the page's own stays, or one that cannot.
 */
export function responsiveSizes(
  { attributes }: Element,
  seen: ElementBoxes,
  fullWidth: number,
  size: Placement['size'],
): Placement['responsive'] {
  if (!seen.some((one) => one?.shown) || seen.some((one) => !one?.image || one.image.drawnWidth === Infinity))
    return undefined;
  const screens = SCREENS.map(({ width }) => width);
  const getsWidth = size !== undefined && !size.auto.includes('width');
  const sizesItself = seen.some(
    (one) => one?.image?.widthIsAuto && one.image.heightIsAuto && !(getsWidth && one.image.takesWidth),
  );
  const drawn = seen.map((one, index) =>
    Math.ceil((one?.shown ? one.image?.drawnWidth : screens[index]) ?? 0),
  );
  const offer = (chosenBy: number[], sizes?: string): Placement['responsive'] => {
    const widths = widthsFor(chosenBy, fullWidth);
    return widths.length > 0 ? { widths, sizes } : undefined;
  };

  if (attributes.srcset && (sizesItself || /^\s*auto/i.test(attributes.sizes ?? '')))
    return offer(sizesItself ? seen.map((one) => one?.image?.naturalWidth ?? 0) : drawn);
  if (!sizesItself) return offer(drawn, sizesOf(drawn));
  const fitsScreens = drawn.every((width, index) => width <= (screens[index] ?? 0));
  return fitsScreens ? offer(screens, `(max-width:${fullWidth}px) 100vw, ${fullWidth}px`) : undefined;
}

/** What these placements do to the size of each image, in a form that needs no converted file: any candidate of a srcset gives the same size. */
export function imageEdits(
  {
    outline,
    elementPaths,
    imageInfo,
  }: { outline: PageOutline; elementPaths: ElementPaths; imageInfo: Map<string, { width: number }> },
  placements: Placements,
): ImageEdit[] {
  return [...elementPaths].flatMap(([element, elementPath]) => {
    const { size, responsive } = placements[elementPath] ?? {};
    if (!size && !responsive) return [];
    const { width = String(size?.width), height = String(size?.height), sizes = '' } = element.attributes;
    const largest = addressIn(outline, largestSource(element)) ?? '';
    const srcset = `${hrefIn(outline, largest)} ${imageInfo.get(largest)?.width}w`;
    const attributes = {
      ...(size && { width, height }),
      ...(responsive && { sizes: responsive.sizes ?? sizes, srcset }),
    };
    return { elementPath, attributes, auto: size?.auto.split(' ').filter(Boolean) ?? [] };
  });
}

export function withoutSizes(placements: Placements, elementPaths: Set<string>): Placements {
  return Object.fromEntries(
    Object.entries(placements).map(([elementPath, placement]) => [
      elementPath,
      elementPaths.has(elementPath) ? { ...placement, size: undefined, responsive: undefined } : placement,
    ]),
  );
}
