import { LRUCache } from 'lru-cache';
import pLimit from 'p-limit';
import type { Root } from 'postcss';
import { digest } from '@/lib/cache/digest';
import type { AssetPublisher, Copy } from '@/lib/optimize/css/restyle';
import { readStylesheet } from '@/lib/optimize/css/stylesheet';
import { urlOf } from '@/lib/optimize/html/addresses';
import { fileUrl } from '@/lib/optimize/plan/file-urls';
import { type FetchedResource, mayCopy } from '@/lib/optimize/browser/resources';
import type { SiteContext } from './site-context';

/** A subset that saves less would cost more than it gains on each page that also needs the full font. */
const WORTHWHILE = 0.8;
const FONT_TYPES: Record<string, string> = {
  wOF2: 'font/woff2',
  wOFF: 'font/woff',
  OTTO: 'font/otf',
  '\0\x01\0\0': 'font/ttf',
  true: 'font/ttf',
};

const notSmaller = new LRUCache<string, true>({ max: 500 });
const limited = pLimit(1);

function fontType({ body }: FetchedResource): string | undefined {
  return FONT_TYPES[body.toString('latin1', 0, 4)];
}

/** Makes the generated files of one plan, and records the source of each. */
export class PlanAssetPublisher implements AssetPublisher {
  readonly generated = new Set<string>();
  readonly sources: Record<string, string> = {};

  constructor(
    private readonly siteContext: SiteContext,
    private readonly page: URL,
  ) {}

  async publish(address: string, type: string, bytes: Buffer): Promise<string> {
    const url = await this.siteContext.files.publish(address, type, bytes);
    this.generated.add(url);
    return url;
  }

  stylesheet(address: string, css: string): Promise<string> {
    return this.publish(address, 'text/css; charset=utf-8', Buffer.from(css));
  }

  async importedStylesheet(url: URL): Promise<Root | undefined> {
    const fetch = (file: URL): Promise<FetchedResource> => this.siteContext.resources.fetch(file);
    return (await readStylesheet(url, { url: this.page, charset: 'utf-8' }, fetch).catch(() => undefined))
      ?.root;
  }

  async font(address: string): Promise<Copy | undefined> {
    const resource = await this.siteContext.resources.fetch(urlOf(address, this.page));
    const type = resource.status === 200 ? fontType(resource) : undefined;
    const { length } = resource.body;
    return type
      ? { url: await this.publish(address, type, resource.body), bytesBefore: length, bytesAfter: length }
      : undefined;
  }

  async subset(
    address: string,
    points: number[],
    keepFeatures: string[] | undefined,
  ): Promise<Copy | undefined> {
    const { resources, files } = this.siteContext;
    const resource = await resources.fetch(urlOf(address, this.page));
    if (!mayCopy(resource) || !fontType(resource)) return undefined;
    const { body } = resource;
    const content = digest([digest(body), ...points, ...(keepFeatures ?? [])].join());
    const url = fileUrl(files.signer, content, address);
    const sizes = await limited(async () => {
      const held = await files.reuse(url);
      if (held || notSmaller.has(content)) return held;
      const { default: subsetFont } = await import('subset-font');
      const text = points.map((point) => String.fromCodePoint(point)).join('');
      const plain = await subsetFont(body, text, { targetFormat: 'woff2', keepFeatures }).catch(() => body);
      if (plain.length < body.length * WORTHWHILE) return files.save(url, { type: 'font/woff2', plain });
      return void notSmaller.set(content, true);
    });
    return (
      sizes && this.#note(address, digest(body), { url, bytesBefore: body.length, bytesAfter: sizes.best })
    );
  }

  #note(address: string, content: string, copy: Copy): Copy {
    this.sources[address] = content;
    this.generated.add(copy.url);
    return copy;
  }
}
