import { isDeepStrictEqual } from 'node:util';
import { PurgeIndex } from '@/lib/purge/purge-index';
import { Site } from './site';
import { FROM_THE_START, type Update } from './update';

/** Loss of contact is checked once a second, and a site must learn of it before its `purge.cutOffSeconds` have passed. */
const NOTICE_MS = 2000;

/** The proxy's compiled copy of every site, as of one position of the log. */
export class Fleet {
  epoch: string | undefined;
  position = FROM_THE_START;
  #defaults: unknown;
  #inSyncAt = -Infinity;
  #cutOff = false;
  #byId = new Map<string, Site>();
  #byHost = new Map<string, Site>();

  constructor(
    private readonly secret: string,
    private readonly https = false,
  ) {}

  all(): Site[] {
    return [...this.#byId.values()];
  }

  byId(id: string): Site | undefined {
    return this.#byId.get(id);
  }

  byHost(host: string): Site | undefined {
    return this.#byHost.get(host);
  }

  /** Every purge from before `at`, a reading of `performance.now()`, has been applied. */
  markInSync(at: number): void {
    this.#inSyncAt = at;
    if (this.#cutOff) for (const { purges } of this.#byId.values()) purges.setKnownUntil(undefined);
    this.#cutOff = false;
  }

  /** Tells the sites whose cut-off time is near that they may be missing purges. */
  checkContact(): void {
    const outOfContactMs = performance.now() - this.#inSyncAt;
    for (const { purges, settings } of this.#byId.values()) {
      if (purges.knownUntil !== undefined || outOfContactMs < settings.purge.cutOffSeconds * 1000 - NOTICE_MS)
        continue;
      purges.setKnownUntil(Date.now() - outOfContactMs);
      this.#cutOff = true;
    }
  }

  /** Runs in one turn of the event loop, so no request sees new settings without the purge that came with them. */
  apply({ epoch, from, position, defaults, siteIds, sites, purges }: Update): void {
    const known = from === FROM_THE_START ? new Map<string, Site>() : this.#byId;
    const changedRows = new Map(sites.map((row) => [row.id, row]));
    const defaultsChanged = !isDeepStrictEqual(defaults, this.#defaults);
    const byId = new Map<string, Site>();
    for (const id of siteIds) {
      const current = known.get(id);
      const row = changedRows.get(id) ?? (defaultsChanged ? current?.row : undefined);
      const dependencies = { epoch, defaults, secret: this.secret, https: this.https };
      const site = row
        ? new Site(row, { ...dependencies, purges: current?.purges ?? new PurgeIndex() })
        : current;
      if (site) byId.set(id, site);
    }
    for (const row of sites) byId.get(row.id)?.purges.setHorizon(row.purgeHorizon);
    for (const purge of purges) byId.get(purge.siteId)?.purges.add(purge);
    this.#byId = byId;
    this.#byHost = new Map(
      [...byId.values()].flatMap((site) => [site.host, ...site.aliases].map((host) => [host, site])),
    );
    this.#defaults = defaults;
    this.epoch = epoch;
    this.position = position;
  }
}
