import type { Include, Part } from '@/lib/cache/esi/parse';
import { resolveLocation } from '@/lib/cache/http/location';
import type { CacheStatus } from '@/lib/proxy/respond/cache-status';
import type { Segment } from '@/lib/store/deflate';
import { memberOf } from './members';
import { type Fragment, MAX_FRAGMENT_BYTES, obtainFragment, type PageRequest } from './obtain';
import { tooLarge } from './read';
import { AssemblyError, type Template } from './template';

const MAX_DEPTH = 3;
const MAX_INCLUDES = 64;

/** What became of one `src` or `alt`. */
export interface IncludeStatus extends CacheStatus {
  src: string;
}

export interface Assembled {
  segments: Segment[];
  /** Names the bytes: the digests of the page and its fragments, with their nesting. */
  recipe: string;
  fragments: Fragment[];
  steps: IncludeStatus[];
}

function joined(digest: string, pieces: Assembled[]): Assembled {
  return {
    segments: pieces.flatMap((piece) => piece.segments),
    recipe: `${digest}(${pieces.map((piece) => piece.recipe).join(',')})`,
    fragments: pieces.flatMap((piece) => piece.fragments),
    steps: pieces.flatMap((piece) => piece.steps),
  };
}

/** Fills in one visitor's page. The includes of each level are fetched side by side, and each URL once. */
export class Assembly {
  readonly #obtained = new Map<string, Promise<Fragment>>();
  readonly #memberPlaces = new Map<string, number>();
  #includes = 0;

  constructor(private readonly page: PageRequest) {}

  async expand(template: Template, depth = 0): Promise<Assembled> {
    const pieces = await Promise.all(template.parts.map((part) => this.#piece(template, part, depth)));
    const whole = joined(template.digest, pieces);
    const size = whole.segments.reduce((sum, { plain }) => sum + plain.length, 0);
    if (size > (depth === 0 ? this.page.site.objectLimit : MAX_FRAGMENT_BYTES)) throw tooLarge();
    return whole;
  }

  #piece({ target, bodies }: Template, part: Part, depth: number): Assembled | Promise<Assembled> {
    if ('src' in part) return this.#include(part, target, depth + 1);
    // An editor may have saved a fragment's file with a byte-order mark, which within a page would be text.
    const marked = depth > 0 && part.start === 0 && bodies.identity.toString('hex', 0, 3) === 'efbbbf';
    const plain = bodies.identity.subarray(marked ? 3 : part.start, part.end);
    const deflated = marked ? undefined : part.deflated && bodies.deflated?.subarray(...part.deflated);
    return { segments: [{ plain, deflated }], recipe: '', fragments: [], steps: [] };
  }

  /** Tries `src`, then `alt`. If both fail, so does whatever holds the include, unless that says to continue. */
  async #include({ src, alt, member, optional }: Include, base: string, depth: number): Promise<Assembled> {
    const failed: IncludeStatus[] = [];
    const sources = alt === undefined ? [src] : [src, alt];
    // The members of one fragment count, and are reported, as one include.
    const earlier = member === undefined ? undefined : this.#memberPlaces.get(src);
    const place = earlier ?? ++this.#includes;
    if (member !== undefined) this.#memberPlaces.set(src, place);
    for (const source of sources) {
      try {
        if (depth > MAX_DEPTH)
          throw new AssemblyError('esi-too-deep', `Fragments are nested more than ${MAX_DEPTH} deep.`);
        if (place > MAX_INCLUDES)
          throw new AssemblyError('esi-too-many', `It has more than ${MAX_INCLUDES} includes.`);
        const fragment = await this.#obtain(this.#targetOf(source, base));
        const inner = await this.expand(member === undefined ? fragment : memberOf(fragment, member), depth);
        if (earlier !== undefined && failed.length === 0) return inner;
        const steps = [...failed, { ...fragment.cacheStatus, src: source }, ...inner.steps];
        return { ...inner, fragments: [fragment, ...inner.fragments], steps };
      } catch (error) {
        if (!(error instanceof AssemblyError)) throw error;
        failed.push({ outcome: 'pass', reason: error.reason, src: source });
        if (!optional && failed.length === sources.length)
          throw new AssemblyError(error.reason, error.message, error.target ?? source);
      }
    }
    return { segments: [], recipe: '', fragments: [], steps: failed };
  }

  #targetOf(source: string, base: string): string {
    const { host, aliases } = this.page.site;
    const url = source === '' ? undefined : resolveLocation(source, host, base, aliases);
    if (!url || !/^https?:$/.test(url.protocol) || url.pathname.startsWith('/_warmfront/'))
      throw new AssemblyError('fragment-elsewhere', 'An include names no URL of this site.');
    return url.pathname + url.search;
  }

  #obtain(target: string): Promise<Fragment> {
    const fragment = this.#obtained.get(target) ?? obtainFragment(this.page, target);
    this.#obtained.set(target, fragment);
    return fragment;
  }
}
