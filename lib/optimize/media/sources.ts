import type { Matcher } from '@/lib/contracts/text/patterns';
import { addressIn } from '@/lib/optimize/html/addresses';
import { cssUrls } from '@/lib/optimize/html/css-urls';
import { type Element, matchTextOf } from '@/lib/optimize/html/elements';
import type { PageOutline } from '@/lib/optimize/html/outline';
import { candidatesOf } from '@/lib/optimize/plan/steps/images';

/** With these, one of the page's own scripts decides what the element loads and when. */
const SCRIPTED = ['data-src', 'data-srcset', 'data-lazy-src', 'data-original'];

export function isScripted(element: Element): boolean {
  const named = SCRIPTED.filter((name) => name in element.attributes);
  // An image with a srcset of its own is no placeholder. Its `data-src` names a larger file, for a zoom.
  const hasOwnSizes = candidatesOf(element).filter(({ width }) => width).length > 1;
  return named.some((name) => name !== 'data-src' || !hasOwnSizes);
}

export function backgroundsOf({ name, attributes, text }: Element): string[] {
  const hrefs = cssUrls((name === 'style' ? text : attributes.style) ?? '').map(({ href }) => href);
  return name === 'style' ? hrefs.filter((href) => /\.(?:jpe?g|png|gif|webp)(?:$|\?)/i.test(href)) : hrefs;
}

function hrefsOf(element: Element): (string | undefined)[] {
  const { name, attributes, parent } = element;
  const candidates = (): string[] => candidatesOf(element).map(({ url }) => url);
  if (name === 'img') return [attributes.src, ...candidates()];
  if (name === 'source' && parent?.name === 'picture' && attributes.type !== 'image/avif')
    return candidates();
  return name === 'video' ? [attributes.poster] : [];
}

/** The addresses of the images that each element names, for the elements whose images may be converted. */
export function imageSources(outline: PageOutline, excludes: Matcher): Map<Element, string[]> {
  const sources = new Map<Element, string[]>();
  for (const element of outline.elements) {
    const addresses = [...hrefsOf(element), ...backgroundsOf(element)].flatMap(
      (href) => addressIn(outline, href) ?? [],
    );
    if (addresses.length === 0 || isScripted(element)) continue;
    if (element.name === 'style' || !excludes(matchTextOf(element)))
      sources.set(element, [...new Set(addresses.filter((address) => !excludes(address)))]);
  }
  return sources;
}
