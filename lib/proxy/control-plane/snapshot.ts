import type { Database, RootDatabase } from 'lmdb';
import { FROM_THE_START, type SiteRow, type Update, updateSchema } from '@/lib/proxy/sites/update';
import { openLmdb } from '@/lib/store/lmdb-files';

type Head = Pick<Update, 'epoch' | 'position' | 'defaults'>;

/** The settings and purges on disk, from which a proxy starts while the database is down. A machine's proxies share it. */
export class Snapshot {
  readonly #root: RootDatabase;
  readonly #head: Database<Head, 'head'>;
  readonly #sites: Database<SiteRow, string>;
  readonly #purges: Database<Update['purges'][number], [siteId: string, position: number, id: number]>;

  constructor(directory: string) {
    this.#root = openLmdb(directory);
    this.#head = this.#root.openDB({ name: 'head', encoding: 'json' });
    this.#sites = this.#root.openDB({ name: 'sites', encoding: 'json' });
    this.#purges = this.#root.openDB({ name: 'purges', encoding: 'json' });
  }

  /** Returns nothing when there is no copy, and throws for one that is damaged or that this release cannot read. */
  load(): Update | undefined {
    if (!this.#head.doesExist('head')) return undefined;
    const sites = [...this.#sites.getRange()].map(({ value }) => value);
    const purges = [...this.#purges.getRange()].map(({ value }) => value);
    const whole = {
      ...this.#head.get('head'),
      from: FROM_THE_START,
      siteIds: sites.map(({ id }) => id),
      sites,
      purges,
    };
    return updateSchema.parse(whole);
  }

  hasReached(epoch: string | undefined, position: number): boolean {
    const head = this.#head.get('head');
    return head !== undefined && head.epoch === epoch && head.position >= position;
  }

  /** Resolves to false when the copy has missed an earlier update and needs a whole one. */
  save({ epoch, from, position, defaults, siteIds, sites, purges }: Update): Promise<boolean> {
    return this.#root.childTransaction(() => {
      const head = this.#head.get('head');
      const reached = head?.epoch === epoch ? head.position : FROM_THE_START;
      if (reached >= position) return true;
      if (reached < from) return false;
      const kept = new Set(from === FROM_THE_START ? [] : siteIds);
      for (const id of [...this.#sites.getKeys()].filter((id) => !kept.has(id))) {
        this.#sites.removeSync(id);
        this.#dropPurges(id, Infinity);
      }
      for (const site of sites) {
        this.#sites.putSync(site.id, site);
        this.#dropPurges(site.id, site.purgeHorizon);
      }
      for (const purge of purges) this.#purges.putSync([purge.siteId, purge.position, purge.id], purge);
      this.#head.putSync('head', { epoch, position, defaults });
      return true;
    });
  }

  close(): Promise<void> {
    return this.#root.close();
  }

  #dropPurges(siteId: string, upTo: number): void {
    const keys = [
      ...this.#purges.getKeys({
        start: [siteId, 0],
        end: [siteId, Math.min(upTo + 1, Number.MAX_SAFE_INTEGER)],
      }),
    ];
    for (const key of keys) this.#purges.removeSync(key);
  }
}
