import { parseSrcset, type SrcSetDefinition } from 'srcset';
import { addedSrcsetScript } from '@/lib/optimize/built/scripts';
import { addressIn, hrefIn } from '@/lib/optimize/html/addresses';
import { allowsStyleAttributes, hashesInlineCode } from '@/lib/optimize/html/csp';
import { asciiCss, mapCssUrls } from '@/lib/optimize/html/css-urls';
import type { Element } from '@/lib/optimize/html/elements';
import type { Placement } from '@/lib/optimize/plan/details';
import { addToHead, copyOf, type RewriteState, ownScript } from '@/lib/optimize/plan/rewrite-state';

export type Placed = [Element, Placement][];

const MEDIA_QUERIES = { phone: '(max-width:767px)', desktop: '(min-width:768px)', both: undefined };

export function candidatesOf({ attributes }: Element): SrcSetDefinition[] {
  try {
    return parseSrcset(attributes.srcset ?? '').filter(({ url }) => url);
  } catch {
    return [];
  }
}

/** The file from which an image's smaller sizes are made. A srcset by density, or in a `picture`, is the author's design. */
export function largestSource(element: Element): string | undefined {
  const candidates = candidatesOf(element);
  if (element.name !== 'img' || element.parent?.name === 'picture') return undefined;
  if (candidates.length === 0) return element.attributes.srcset?.trim() ? undefined : element.attributes.src;
  if (candidates.some(({ width }) => !width)) return undefined;
  return candidates.reduce((best, one) => ((one.width ?? 0) > (best.width ?? 0) ? one : best)).url;
}

function srcsetOf(candidates: SrcSetDefinition[]): string {
  return candidates
    .map(({ url, width, density }) => url + (width ? ` ${width}w` : density ? ` ${density}x` : ''))
    .join(', ');
}

/** Returns whether the image had no srcset before. */
function addSrcset(
  state: RewriteState,
  element: Element,
  { widths, sizes }: NonNullable<Placement['responsive']>,
): boolean {
  const { outline, details, edits } = state;
  const largest = largestSource(element);
  const image = details?.images[addressIn(outline, largest) ?? ''];
  const smaller = new Map(widths.flatMap((width) => (image?.variants[width] ? [image.variants[width]] : [])));
  if (!largest || !image || smaller.size === 0) return false;
  const candidates = [
    ...[...smaller].map(([width, url]) => ({ width, url: hrefIn(outline, url) })),
    { width: image.width, url: copyOf(state, largest) ?? new URL(largest, outline.base).href },
  ];
  edits.set(element, { srcset: srcsetOf(candidates), sizes: sizes ?? element.attributes.sizes });
  return !element.attributes.srcset;
}

function convertCss(state: RewriteState, css: string): string {
  return mapCssUrls(css, (href) =>
    state.details?.images[addressIn(state.outline, href) ?? ''] ? copyOf(state, href) : undefined,
  );
}

function convert(state: RewriteState, element: Element): void {
  const { edits } = state;
  const { src, poster } = element.attributes;
  const style = edits.get(element, 'style');
  const candidates = candidatesOf(element);
  if (element.name === 'img') edits.set(element, { src: copyOf(state, src) ?? src });
  if (element.name === 'video') edits.set(element, { poster: copyOf(state, poster) ?? poster });
  if (candidates.some(({ url }) => copyOf(state, url)))
    edits.set(element, {
      srcset: srcsetOf(candidates.map((one) => ({ ...one, url: copyOf(state, one.url) ?? one.url }))),
    });
  if (hashesInlineCode(state.outline.policies)) return;
  if (style) edits.set(element, { style: convertCss(state, style) });
  const text = element.name === 'style' ? edits.text(element) : undefined;
  const converted = text && convertCss(state, text);
  if (converted && converted !== text) edits.setText(element, asciiCss(converted));
}

export function convertImages(state: RewriteState, placed: Placed): void {
  for (const [element, { converts }] of placed) if (converts) convert(state, element);
}

/** The dimensions need a style attribute, which the page's policy forbids. */
function isForbidden({ outline }: RewriteState, size: Placement['size']): boolean {
  return Boolean(size?.auto) && !allowsStyleAttributes(outline.policies);
}

export function resizeImages(state: RewriteState, placed: Placed): void {
  const added = placed.filter(([element, { responsive, size }]) => {
    // Its `sizes` may count on the width that it was to get.
    const lacksWidth = isForbidden(state, size) && element.attributes.width === undefined;
    return responsive && !lacksWidth && addSrcset(state, element, responsive);
  });
  for (const [element] of added) state.edits.set(element, { 'data-wf-srcset': '' });
  if (added.length > 0) addToHead(state, ownScript(state, addedSrcsetScript));
}

/** The edit is complete within the element, because a script may move that into another page. */
export function addDimensions(state: RewriteState, placed: Placed): void {
  const { edits } = state;
  for (const [element, { size }] of placed) {
    if (!size || isForbidden(state, size)) continue;
    const { width = String(size.width), height = String(size.height) } = element.attributes;
    edits.set(element, { width, height });
    if (!size.auto) continue;
    // Ours go first, where an unclosed string or comment of the page's cannot swallow them.
    const declarations = [...size.auto.split(' ').map((side) => `${side}:auto`), edits.get(element, 'style')];
    edits.set(element, { style: declarations.filter(Boolean).join(';') });
  }
}

export function prioritize(state: RewriteState, placed: Placed): void {
  const { outline, edits, hints } = state;
  for (const [element, { main, background }] of placed) {
    if (!main) continue;
    const preload = { rel: 'preload', as: 'image', fetchpriority: 'high', media: MEDIA_QUERIES[main] };
    if (background) {
      const href = hrefIn(outline, background);
      hints.push({ ...preload, href: copyOf(state, href) ?? href });
      continue;
    }
    const current = (name: string): string | undefined => edits.get(element, name);
    if (element.name === 'video') {
      hints.push({ ...preload, href: current('poster') });
      continue;
    }
    edits.set(element, {
      loading: current('loading') === undefined ? undefined : 'eager',
      fetchpriority: 'high',
    });
    // A preload cannot choose among a picture's sources, and would fetch one that is not shown.
    if (element.parent?.name === 'picture') continue;
    hints.push({
      ...preload,
      href: current('src'),
      imagesrcset: current('srcset'),
      imagesizes: current('srcset') && current('sizes'),
      crossorigin: current('crossorigin'),
      referrerpolicy: current('referrerpolicy'),
    });
  }
}
