import { z } from 'zod';
import type { Observation } from '@/lib/contracts/cache/key-checks';
import type { Confirmation } from '@/lib/contracts/cache/purge';
import type { PageVisit } from '@/lib/contracts/jobs/warm';
import { recordObservations } from '@/lib/key-checks/record';
import type { StoredPage } from '@/lib/optimize/plan/protocol';
import type { Fleet } from '@/lib/proxy/sites/fleet';
import type { Counters } from '@/lib/proxy/telemetry/counters';
import { Meters } from '@/lib/proxy/telemetry/meters';
import { awaitProxies, CHANGE_CHANNEL, logPurges, type Sql } from '@/lib/purge/log';
import type { PlannedPurge } from '@/lib/purge/plan';
import type { Logger } from '@/lib/runtime/logging/log';
import { NotifyListener } from '@/lib/runtime/postgres/connections';
import { Repeater } from '@/lib/runtime/repeater';
import type { MemoryStore } from '@/lib/store/memory';
import type { SelfHealingStore } from '@/lib/store/self-healing';
import { type Resource, resourceKey } from '@/lib/store/store';
import { DatabaseConnection } from './connection';
import { Follower, type NodeIdentity } from './follower';
import { type Navigation, sendNavigations } from './optimizer';
import type { Snapshot } from './snapshot';
import { sendCounts, sendSpans, sendUsage, type StoreUsage } from './statistics';

/** Tells other proxies which copies in their memory have been replaced in the shared store. */
const REPLACED_CHANNEL = 'warmfront_replaced';
const replacedSchema = z.tuple([z.string(), z.string(), z.string()]);
const MAX_PENDING = 5000;

/** How the worker's tables are told of what the proxy saw. */
export interface Recorders {
  recordVisits(sql: Sql, visits: PageVisit[]): Promise<void>;
  queueStoredPages(sql: Sql, pages: StoredPage[]): Promise<void>;
}

export interface ControlPlaneParts {
  databaseUrl: string;
  node: NodeIdentity;
  fleet: Fleet;
  snapshot: SelfHealingStore<Snapshot>;
  memory: MemoryStore;
  /** Other proxy processes use the same durable store. */
  sharesStore: boolean;
  counters: Counters;
  recorders: Recorders;
  log: Logger;
}

type Write = Resource & { at: number };

/** Sends what is pending, and forgets it only once it is sent and has not been replaced meanwhile. */
async function drain<Item>(
  pending: Map<string, Item>,
  send: (items: Item[]) => Promise<void>,
): Promise<void> {
  const batch = [...pending];
  if (batch.length === 0) return;
  await send(batch.map(([, item]) => item));
  for (const [key, item] of batch) if (pending.get(key) === item) pending.delete(key);
}

/** All that passes between one proxy process and the database. */
export class ControlPlaneClient {
  /** Counts the writes and removals in the store that this process has made or heard of. */
  storeChanges = 0;
  readonly meters = new Meters();
  /** When it had last caught up with the change log, in ms. */
  followedAt = 0;
  readonly #connection: DatabaseConnection;
  readonly #listener: NotifyListener;
  readonly #follower: Follower;
  readonly #following: Repeater;
  readonly #senders: Repeater[];
  readonly #replaced = new Map<string, Resource>();
  readonly #writes = new Map<string, Write>();
  readonly #navigations = new Map<string, Navigation>();
  readonly #observations = new Map<string, Observation[]>();
  readonly #stored = new Map<string, StoredPage>();

  constructor(private readonly parts: ControlPlaneParts) {
    const { databaseUrl, counters, recorders, log } = parts;
    this.#connection = new DatabaseConnection(databaseUrl);
    this.#listener = new NotifyListener(databaseUrl, {
      [CHANGE_CHANNEL]: () => void this.follow(),
      [REPLACED_CHANNEL]: (payload) => this.#onReplaced(payload),
    });
    const { sql } = this.#connection;
    this.#follower = new Follower(this.#connection.prepared, parts);
    const repeat = (name: string, everyMs: number, job: () => Promise<void>): Repeater =>
      new Repeater(job, { name, everyMs, log });
    this.#following = repeat('Following the change log', 2000, async () => {
      await this.#listener.listen();
      await this.#follower.follow();
      this.followedAt = Date.now();
    });
    this.#senders = [
      repeat('Sending statistics', 1000, () => sendCounts(sql, counters, this.meters.counts)),
      repeat('Sending timings and causes', 1000, () => sendSpans(sql, counters.spans, this.meters.spans)),
      repeat('Sending visited URLs', 1000, async () => {
        const visits = counters.takeVisits();
        if (visits.length > 0) await recorders.recordVisits(sql, visits);
      }),
      repeat('Logging written URLs', 1000, () => drain(this.#writes, (writes) => this.#sendWrites(writes))),
      repeat('Queueing optimisation jobs', 100, () =>
        drain(this.#stored, (pages) => recorders.queueStoredPages(sql, pages)),
      ),
      repeat('Counting followed links', 1000, async () => {
        const navigations = [...this.#navigations.values()];
        this.#navigations.clear();
        if (navigations.length > 0) await sendNavigations(sql, navigations);
      }),
      repeat('Recording key checks', 200, () => this.#sendObservations()),
      repeat('Checking contact with the database', 1000, async () => parts.fleet.checkContact()),
      repeat('Announcing replaced pages', 50, () => this.#sendReplaced()),
    ];
  }

  /** For reads that have a way to do without. */
  get sql(): Sql {
    return this.#connection.sql;
  }

  /** Catches up with the log now. It does not reject when the database is down. */
  follow(): Promise<void> {
    return this.#following.run();
  }

  async purge(purges: PlannedPurge[], source: string): Promise<Confirmation> {
    return awaitProxies(this.sql, await logPurges(this.sql, { purges, source }));
  }

  /** Queues a record that a visitor wrote to a URL, for other proxies and the preloader. */
  logWrite(resource: Resource, at: number): void {
    if (this.#writes.size < MAX_PENDING) this.#writes.set(resourceKey(resource), { ...resource, at });
  }

  /** Queues an optimisation job for a page that was stored. */
  logStored(page: StoredPage): void {
    if (this.#stored.size < MAX_PENDING) this.#stored.set(`${resourceKey(page)} ${page.device}`, page);
  }

  /** While the database is down they are dropped, and later checks find the same again. */
  logObservations(siteId: string, observations: Observation[]): void {
    const pending = this.#observations.get(siteId) ?? [];
    if (observations.length > 0 && pending.length < MAX_PENDING)
      this.#observations.set(siteId, [...pending, ...observations]);
  }

  logNavigation(step: Omit<Navigation, 'count'>): void {
    const key = `${resourceKey(step)} ${step.source}`;
    const count = (this.#navigations.get(key)?.count ?? 0) + 1;
    if (count > 1 || this.#navigations.size < MAX_PENDING) this.#navigations.set(key, { ...step, count });
  }

  reportUsage(usage: StoreUsage): Promise<void> {
    return sendUsage(this.#connection.sql, this.#follower.id, usage);
  }

  announceReplaced({ siteId, target }: Resource): void {
    this.storeChanges++;
    if (this.parts.sharesStore && this.#replaced.size < MAX_PENDING)
      this.#replaced.set(resourceKey({ siteId, target }), { siteId, target });
  }

  async close(): Promise<void> {
    await Promise.all(this.#senders.map((sender) => sender.run().then(() => sender.stop())));
    await this.#following.stop();
    await this.#follower.leave().catch((error: unknown) => {
      this.parts.log.warn(
        { cause: String(error) },
        'Could not sign off. Purges name this proxy as unconfirmed until it is back.',
      );
    });
    await Promise.all([this.#listener.close(), this.#connection.close()]);
  }

  async #sendWrites(batch: Write[]): Promise<void> {
    const bySite = new Map<string, { target: string; at: number }[]>();
    for (const { siteId, target, at } of batch)
      bySite.set(siteId, [...(bySite.get(siteId) ?? []), { target, at }]);
    const purges = [...bySite].map(([siteId, writes]): PlannedPurge => ({
      siteId,
      mode: 'delete',
      selector: { writes },
    }));
    await logPurges(this.sql, { purges, source: "A visitor's write" });
  }

  async #sendObservations(): Promise<void> {
    for (const [siteId, observations] of [...this.#observations]) {
      this.#observations.delete(siteId);
      await this.#connection.transaction((sql) => recordObservations(sql, siteId, observations));
    }
  }

  async #sendReplaced(): Promise<void> {
    if (this.#replaced.size === 0) return;
    const payloads = [...this.#replaced.values()].map(({ siteId, target }) =>
      JSON.stringify([this.#follower.id, siteId, target]),
    );
    this.#replaced.clear();
    await this.#connection.sql(
      `SELECT pg_notify('${REPLACED_CHANNEL}', payload) FROM unnest($1::text[]) AS payload WHERE octet_length(payload) < 8000`,
      [payloads],
    );
  }

  #onReplaced(payload: string): void {
    try {
      const [sender, siteId, target] = replacedSchema.parse(JSON.parse(payload));
      if (sender === this.#follower.id) return;
      this.storeChanges++;
      this.parts.memory.forget({ siteId, target });
    } catch (error) {
      this.parts.log.warn({ cause: String(error) }, `Ignored a message on ${REPLACED_CHANNEL}.`);
    }
  }
}
