import { randomUUID } from 'node:crypto';
import type { Entry, EntryHead } from '@/lib/cache/entry';
import { type FileFormat, fileName, type GeneratedFile, typeOfFormat } from '@/lib/optimize/plan/file-urls';
import { readGeneratedFile } from '@/lib/proxy/control-plane/optimizer';
import type { Site } from '@/lib/proxy/sites/site';
import type { Sql } from '@/lib/purge/log';
import { encodeBody } from '@/lib/store/bodies';
import type { Resource } from '@/lib/store/store';
import type { TieredStore } from '@/lib/store/tiered';

/** Generated files never change, so they are stored apart from any site's pages, where no purge reaches them. */
export const GENERATED = 'generated';
/** The sweeper drops them after this long. One that is still wanted is read from the database again. */
export const GENERATED_MS = 30 * 86_400_000;

const RETRY_MS = 5000;
const MAX_READS = 100;

function entryOf(
  resource: Resource,
  file: GeneratedFile,
  format: FileFormat,
  bodies: Entry['bodies'],
): Entry {
  const now = Date.now();
  const head: EntryHead = {
    ...resource,
    ...{
      id: randomUUID(),
      variant: format,
      vary: [],
      status: 200,
      flags: [],
      kind: 'static',
      epoch: '',
      position: 0,
    },
    ...{
      personal: false,
      authorized: false,
      verbatim: false,
      requestedAt: now,
      receivedAt: now,
      changedAt: now,
    },
    fields: [['Content-Type', typeOfFormat(file, format)]],
    // Every format says which there are, so that one evicted alone is noticed.
    digest: (['avif', 'webp', 'plain'] as const).filter((name) => file[name]).join(),
  };
  return { head, bodies };
}

/** The best stored format of a file that a request accepts. */
function bestOf<Item>(
  items: readonly Item[],
  headOf: (item: Item) => EntryHead,
  formats: FileFormat[],
): Item | undefined {
  const made = items[0] && headOf(items[0]).digest;
  const format = formats.find((one) => made?.includes(one));
  return items.find((item) => headOf(item).variant === format);
}

/** Brings generated files from the database into the store. While the database is slow or down, it is not asked. */
export class GeneratedFiles {
  readonly #reading = new Map<string, Promise<void>>();
  #retryAt = 0;

  constructor(
    private readonly store: TieredStore,
    private readonly sql: Sql,
  ) {}

  findInMemory(site: Site, name: string, formats: FileFormat[]): Entry | undefined {
    return bestOf(this.store.memory.use(resourceOf(site, name)), ({ head }) => head, formats);
  }

  async find(site: Site, name: string, formats: FileFormat[]): Promise<Entry | undefined> {
    const held = this.findInMemory(site, name, formats);
    const head = held
      ? undefined
      : bestOf(await this.store.heads(resourceOf(site, name)), (one) => one, formats);
    return held ?? (head && this.store.read(head));
  }

  /** It never rejects. */
  load(site: Site, name: string): Promise<void> {
    const resource = resourceOf(site, name);
    const joined = this.#reading.get(resource.target);
    if (joined || this.#reading.size >= MAX_READS || Date.now() < this.#retryAt)
      return joined ?? Promise.resolve();
    const read = async (): Promise<void> => {
      const file = await readGeneratedFile(this.sql, site.id, name);
      for (const format of ['avif', 'webp', 'plain'] as const) {
        const bytes = file?.[format];
        const type = file && typeOfFormat(file, format).split(';')[0];
        if (!bytes || !type) continue;
        const entry = entryOf(resource, file, format, await encodeBody(bytes, type));
        await this.store.write(entry, Infinity);
        await this.store.brotli.encode(entry);
      }
    };
    const reading = read()
      .catch(() => void (this.#retryAt = Date.now() + RETRY_MS))
      .finally(() => this.#reading.delete(resource.target));
    this.#reading.set(resource.target, reading);
    return reading;
  }

  /** Makes sure that the store has these, before any page names them. */
  async ensureStored(site: Site, urls: string[]): Promise<void> {
    for (const name of urls.map(fileName))
      if ((await this.store.heads(resourceOf(site, name))).length === 0) await this.load(site, name);
  }
}

function resourceOf(site: Site, name: string): Resource {
  return { siteId: GENERATED, target: `/${site.id}/${name}` };
}
