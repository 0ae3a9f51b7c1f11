import { isIPv6 } from 'node:net';
import { digest } from '@/lib/cache/digest';
import type { Fleet } from '@/lib/proxy/sites/fleet';
import { FROM_THE_START } from '@/lib/proxy/sites/update';
import type { Sql } from '@/lib/purge/log';
import type { SelfHealingStore } from '@/lib/store/self-healing';
import { readUpdate } from './read-update';
import type { Snapshot } from './snapshot';

export interface NodeIdentity {
  /** The same for every start on one data directory, so that a restarted proxy takes over its own row. */
  machineId: string;
  index: number;
  /** How many proxy processes the machine runs. */
  count: number;
  name: string;
  host: string;
  port: number;
  https?: boolean;
}

interface LogHead {
  epoch: string;
  position: number;
}

/** Applies the change log to this proxy's sites, and reports the position that it has reached. */
export class Follower {
  id: string;
  #address: string | undefined;
  #hasReported = false;
  /** Until the database has been read whole, the sites are from the snapshot on disk, which damage may have altered. */
  #verified = false;

  constructor(
    private readonly sql: Sql,
    private readonly parts: { fleet: Fleet; snapshot: SelfHealingStore<Snapshot>; node: NodeIdentity },
  ) {
    this.id = `${parts.node.machineId}:${parts.node.index}`;
  }

  async follow(): Promise<void> {
    const { fleet, snapshot } = this.parts;
    const askedAt = performance.now();
    // Reporting comes first: a purge either sees this proxy and waits for it, or is in the update below.
    const head = await this.#report();
    const sameLog = head.epoch === fleet.epoch;
    if (this.#verified && sameLog && head.position === fleet.position) {
      fleet.markInSync(askedAt);
      return this.#repairSnapshot();
    }
    const rewound = sameLog && head.position < fleet.position;
    if (rewound) {
      // The database was restored from a backup, so positions will be used twice. A new epoch invalidates every entry.
      await this.sql(`UPDATE cluster SET epoch = gen_random_uuid()::text WHERE epoch = $1`, [head.epoch]);
    }
    const continues = this.#verified && sameLog && !rewound;
    const update = await readUpdate(this.sql, continues ? fleet.position : FROM_THE_START);
    if (update.from !== FROM_THE_START && update.epoch !== fleet.epoch) return this.follow();
    fleet.apply(update);
    this.#verified = true;
    fleet.markInSync(askedAt);
    try {
      // On disk before it is confirmed, or a restart with the database down could bring a purged page back.
      if (!(await snapshot.write((copy) => copy.save(update)))) await this.#repairSnapshot();
    } finally {
      await this.#report();
    }
  }

  async leave(): Promise<void> {
    await this.sql(`DELETE FROM proxy_node WHERE id = $1`, [this.id]);
  }

  /** Writes the snapshot whole when it has missed an update, as on a full disk, or was rebuilt. */
  async #repairSnapshot(): Promise<void> {
    const { fleet, snapshot } = this.parts;
    const isCurrent = await snapshot.read((copy) => copy.hasReached(fleet.epoch, fleet.position));
    if (isCurrent) return;
    snapshot.requireWritable();
    const whole = await readUpdate(this.sql, FROM_THE_START);
    await snapshot.write((copy) => copy.save(whole));
  }

  async #report(): Promise<LogHead> {
    const { fleet, node } = this.parts;
    this.#address ??= await this.#join();
    // A purge waits for this, so it does not wait for the disk. A report that a crash loses is made again.
    const [head] = await this.sql<LogHead & { previous: string | null }>(
      `WITH reported AS (
         INSERT INTO proxy_node (id, name, address, position, seen_at, https)
         SELECT $1, $2, $3, CASE WHEN epoch = $5 AND position >= $4 THEN $4 ELSE -1 END, now(), $6 FROM cluster
         ON CONFLICT (id) DO UPDATE
         SET name = excluded.name, address = excluded.address, position = excluded.position, seen_at = excluded.seen_at,
           https = excluded.https)
       SELECT epoch, position::float8 AS position, (SELECT address FROM proxy_node WHERE id = $1) AS previous,
         set_config('synchronous_commit', 'off', true) FROM cluster`,
      [this.id, node.name, this.#address, fleet.position, fleet.epoch ?? '', node.https ?? false],
    );
    if (!head) throw new Error('The cluster row is missing: the database was not migrated.');
    if (this.#hasReported && head.previous && head.previous !== this.#address) return this.#reportApart();
    this.#hasReported = true;
    return head;
  }

  /** A cloned machine writes to the same row, and a purge would be confirmed as soon as either had applied it. */
  async #reportApart(): Promise<LogHead> {
    const { machineId, index } = this.parts.node;
    await this.sql(`DELETE FROM proxy_node WHERE id = $1 AND address = $2`, [this.id, this.#address]);
    this.id = `${digest(`${machineId} ${this.#address}`)}:${index}`;
    this.#hasReported = false;
    return this.#report();
  }

  /** Removes the rows of processes that this machine no longer runs, and returns where workers reach this one. */
  async #join(): Promise<string> {
    const { machineId, count, host, port } = this.parts.node;
    await this.sql(
      `DELETE FROM proxy_node WHERE split_part(id, ':', 1) = $1 AND split_part(id, ':', 2) <> ALL($2)`,
      [machineId, Array.from({ length: count }, (_, index) => String(index))],
    );
    // Listening everywhere, the address that the database sees is one that its other clients can reach.
    const [seen] = await this.sql<{ address: string | null }>(`SELECT host(inet_client_addr()) AS address`);
    const usable = host === '::' || !isIPv6(seen?.address ?? '') ? seen?.address : undefined;
    const reachable = host === '0.0.0.0' || host === '::' ? (usable ?? '127.0.0.1') : host;
    return `http://${isIPv6(reachable) ? `[${reachable}]` : reachable}:${port}`;
  }
}
