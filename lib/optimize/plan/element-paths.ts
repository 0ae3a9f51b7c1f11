import { digest } from '@/lib/cache/digest';
import type { Element } from '@/lib/optimize/html/elements';
import type { PageOutline } from '@/lib/optimize/html/outline';
import type { AssetManifest } from './plan';

/** An element's path is a hash of its own and its ancestors' tags and styled classes, so it is the same in every page of a template. */
export type ElementPaths = Map<Element, string>;

const MEDIA = new Set(['img', 'source', 'iframe', 'video']);
const SHAPING = ['src', 'srcset', 'sizes', 'media', 'poster', 'width', 'height', 'style'];

export function isMedia({ name, attributes }: Element): boolean {
  return MEDIA.has(name) || /url\(|image-set\(/i.test(attributes.style ?? '');
}

/** FNV-1a. A collision only makes two paths share their count. */
function hashOn(seed: number, text: string): number {
  let hash = seed;
  for (let index = 0; index < text.length; index++)
    hash = Math.imul(hash ^ text.charCodeAt(index), 16_777_619);
  // Thirty bits stay a small integer, which is far cheaper as a key and to print.
  return hash >>> 2;
}

const vocabularies = new WeakMap<AssetManifest, Set<string>>();

export function elementPathsOf({ elements, styleWords }: PageOutline, manifest: AssetManifest): ElementPaths {
  const vocabulary = vocabularies.get(manifest) ?? new Set(manifest.vocabulary);
  vocabularies.set(manifest, vocabulary);
  const known = new Map<string, string>();
  const styledOf = (classes: string): string => {
    const names = (): string[] =>
      classes
        .toLowerCase()
        .split(/\s+/)
        .map((name) => (vocabulary.has(`.${name}`) || styleWords.has(name) ? `.${name}` : ''));
    const styled = known.get(classes) ?? names().join('');
    known.set(classes, styled);
    return styled;
  };
  const paths = new Map<Element | undefined, number>();
  const counts = new Map<number, number>();
  const elementPaths: ElementPaths = new Map();
  for (const element of elements) {
    const { class: classes, id } = element.attributes;
    let path = hashOn(paths.get(element.parent) ?? 2_166_136_261, element.name);
    if (classes) path = hashOn(path, styledOf(classes));
    if (id && vocabulary.has(`#${id.toLowerCase()}`)) path = hashOn(path, `#${id}`);
    const count = counts.get(path) ?? 0;
    paths.set(element, path);
    counts.set(path, count + 1);
    elementPaths.set(element, `${path}.${count}`);
  }
  return elementPaths;
}

/** Changes when a page gains, loses, moves or replaces an image, a frame or a video. */
export function mediaFingerprintOf(fingerprint: string, elementPaths: ElementPaths): string {
  const media: unknown[] = [];
  for (const [element, elementPath] of elementPaths)
    if (isMedia(element)) media.push([elementPath, ...SHAPING.map((name) => element.attributes[name])]);
  return digest(JSON.stringify([fingerprint, media]));
}
