import { z } from 'zod';
import { digest } from '@/lib/cache/digest';
import { isSharedFile } from '@/lib/cache/request/target';
import type { ImageReason } from '@/lib/contracts/reasons/optimizer';
import type { Database } from '@/lib/db/client';
import type { JobSite } from '@/lib/jobs/site';
import type { Copy } from '@/lib/optimize/css/restyle';
import { isOwn, urlOf } from '@/lib/optimize/html/addresses';
import { convert, exactWidth, readImageInfo, imageInfoSchema } from '@/lib/optimize/media/convert';
import { fileUrl } from '@/lib/optimize/plan/file-urls';
import { isTooLarge, mayCopy, type Resources } from '@/lib/optimize/browser/resources';
import type { FileSizes, FileStore } from './file-store';

const MAX_ADDRESS_LENGTH = 2000;

const sourceSchema = z.object({
  digest: z.string(),
  bytes: z.int(),
  /** Its format and dimensions. */
  picture: imageInfoSchema,
  /** The request headers that ask whether it has changed. */
  conditions: z.record(z.string(), z.string()),
  /** The quality at which no other format was smaller. */
  gainlessAt: z.int().optional(),
});

export type SourceImage = z.infer<typeof sourceSchema>;

export type Conversion = Copy & { width: number };

interface LibraryParts {
  db: Database;
  site: JobSite;
  resources: Resources;
  files: FileStore;
}

/** A site's images and their conversions. Each is made once, and the origin is only asked whether the original has changed. */
export class ImageLibrary {
  readonly #sources = new Map<string, Promise<SourceImage | ImageReason>>();
  readonly #conversions = new Map<string, Conversion | ImageReason>();

  constructor(private readonly parts: LibraryParts) {}

  /** Whether this image on another host is one that is being copied, and so may be fetched. */
  wants(url: URL): boolean {
    return (
      this.parts.site.settings.images.thirdParty && this.#sources.has(url.origin + url.pathname + url.search)
    );
  }

  source(address: string): Promise<SourceImage | ImageReason> {
    // It must be in the map before the fetch starts, because the fetch calls `wants`.
    const source = this.#sources.get(address) ?? Promise.resolve().then(() => this.#read(address));
    this.#sources.set(address, source);
    return source;
  }

  /** The image at about `width`, or at its full size. Nothing if it has yet to be made, and `makes` is false. */
  async conversion(
    address: string,
    width = Infinity,
    makes = true,
  ): Promise<Conversion | ImageReason | undefined> {
    const key = `${width} ${address}`;
    const known = this.#conversions.get(key);
    if (known !== undefined) return known;
    const conversion = await this.#convert(address, width, makes);
    if (conversion !== undefined) this.#conversions.set(key, conversion);
    return conversion;
  }

  #obstacle(address: string): ImageReason | undefined {
    const { site } = this.parts;
    if (address.length > MAX_ADDRESS_LENGTH) return 'dynamic';
    if (!isOwn(address)) return site.settings.images.thirdParty ? undefined : 'other-host';
    return isSharedFile(site, address) ? undefined : 'dynamic';
  }

  async #read(address: string): Promise<SourceImage | ImageReason> {
    const { db, site, resources } = this.parts;
    const obstacle = this.#obstacle(address);
    if (obstacle) return obstacle;
    const [row] = await db.sourceImage.updateManyAndReturn({
      where: { siteId: site.id, address },
      data: { checkedAt: new Date() },
    });
    const known = sourceSchema.safeParse(row?.facts).data;
    const url = urlOf(address, new URL(site.url));
    const resource = await (known ? resources.fetchAfresh(url, known.conditions) : resources.fetch(url));
    if (known && resource.status === 304) return known;
    if (resource.status !== 200) return isTooLarge(resource) ? 'oversized' : 'unreadable';
    if (!mayCopy(resource)) return 'dynamic';

    const picture = await readImageInfo(resource.body);
    if (typeof picture === 'string') return picture;
    const { etag, 'last-modified': modified } = resource.headers;
    const content = digest(resource.body);
    return this.#remember(address, {
      ...{ digest: content, bytes: resource.body.length, picture },
      conditions: etag ? { 'if-none-match': etag } : modified ? { 'if-modified-since': modified } : {},
      gainlessAt: known?.digest === content ? known.gainlessAt : undefined,
    });
  }

  async #remember(address: string, facts: SourceImage): Promise<SourceImage> {
    await this.parts.db.$executeRaw`
      INSERT INTO source_image (site_id, address, facts) VALUES (${this.parts.site.id}, ${address}, ${JSON.stringify(facts)}::jsonb)
      ON CONFLICT (site_id, address) DO UPDATE SET facts = excluded.facts`;
    return facts;
  }

  async #convert(
    address: string,
    wanted: number,
    makes: boolean,
  ): Promise<Conversion | ImageReason | undefined> {
    const { site, files } = this.parts;
    const { quality } = site.settings.images;
    const source = await this.source(address);
    if (typeof source === 'string') return source;
    const width = Math.min(
      wanted === Infinity ? wanted : exactWidth(wanted, source.picture),
      source.picture.width,
    );
    if (width === source.picture.width && source.gainlessAt === quality) return 'no-gain';
    const url = fileUrl(files.signer, digest([source.digest, quality, width].join()), address);
    const sizes =
      (await files.reuse(url)) ?? (makes ? await this.#make(address, source, { url, width }) : undefined);
    if (typeof sizes !== 'object') return sizes;
    // Every browser must get less than the original, whichever format it accepts.
    return sizes.plain > source.bytes
      ? 'no-gain'
      : { url, width, bytesBefore: source.bytes, bytesAfter: sizes.best };
  }

  async #make(
    address: string,
    source: SourceImage,
    { url, width }: { url: string; width: number },
  ): Promise<FileSizes | ImageReason> {
    const { site, resources, files } = this.parts;
    const { quality, storageMegabytes } = site.settings.images;
    if ((await files.usedBytes()) >= storageMegabytes * 1024 * 1024) return 'storage-full';
    const { body } = await resources.fetch(urlOf(address, new URL(site.url)));
    const { picture } = source;
    const file =
      digest(body) === source.digest
        ? await convert(body, picture, width, quality).catch(() => undefined)
        : undefined;
    if (!file) return 'unreadable';
    const gains = width < picture.width || file.webp !== undefined || file.avif !== undefined;
    if (gains) return files.save(url, file);
    await this.#remember(address, { ...source, gainlessAt: quality });
    return 'no-gain';
  }
}
