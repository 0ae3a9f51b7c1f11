import { LRUCache } from 'lru-cache';
import { Allowance, type Batch, Burst, type Pace } from '@/lib/cache/edits/bursts';
import type { Change } from '@/lib/cache/edits/change';
import type { Fleet } from '@/lib/proxy/sites/fleet';
import { planChange, requestCheck } from '@/lib/purge/changes';
import { logPurges, type Sql } from '@/lib/purge/log';
import type { Logger } from '@/lib/runtime/logging/log';
import { Repeater } from '@/lib/runtime/repeater';

/** Each kind of sender has a pace of its own, so that visitors cannot delay an editor's purge. */
const PACES = {
  editor: { burst: 10, everyMs: 10_000 },
  /** Orders and comments, which expire only their own pages. */
  visitor: { burst: 10, everyMs: 30_000 },
  /** Saves whose sender the origin neither confirmed nor refused. */
  unconfirmed: { burst: 10, everyMs: 300_000 },
} satisfies Record<string, Pace>;

export type Sender = keyof typeof PACES;

const COMMENT_PACE = { burst: 20, everyMs: 10_000 };
const MAX_SOURCE_LENGTH = 100;

function sourceOf({ change, count }: Batch): string {
  const others = count > 1 ? `, and ${count - 1} more` : '';
  return change.cause.slice(0, MAX_SOURCE_LENGTH - others.length) + others;
}

/** Takes the changes that one proxy process has noticed to the purge log. While the database is down they wait. */
export class EditLog {
  /** What the origin has said of sign-ins and product links. */
  readonly editors = new LRUCache<string, boolean>({ max: 2000, ttl: 600_000 });
  readonly productFlags = new LRUCache<string, string>({ max: 10_000, ttl: 3_600_000 });
  readonly #bursts = new Map<string, { siteId: string; burst: Burst }>();
  readonly #comments = new Map<string, Allowance>();
  /** By site, whether an order is among the reasons. */
  readonly #checks = new Map<string, boolean>();
  readonly #judging = new Set<Promise<void>>();
  readonly #sender: Repeater;
  #closing = false;

  constructor(
    private readonly sql: Sql,
    private readonly fleet: Fleet,
    private readonly log: Logger,
  ) {
    this.#sender = new Repeater(() => this.#send(), { name: 'Logging edits', everyMs: 250, log });
  }

  /** Keeps hold of work that no response waits for. */
  track(work: Promise<void>): void {
    const done: Promise<void> = work
      .catch((error: unknown) => this.log.error({ err: error }, 'An edit could not be judged.'))
      .finally(() => this.#judging.delete(done));
    this.#judging.add(done);
  }

  add(siteId: string, sender: Sender, change: Change): void {
    const key = `${siteId} ${sender}`;
    const queued = this.#bursts.get(key) ?? { siteId, burst: new Burst(PACES[sender]) };
    this.#bursts.set(key, queued);
    queued.burst.add({ change, count: 1 });
    void this.#sender.run();
  }

  askForCheck(siteId: string, afterOrder: boolean): void {
    this.#checks.set(siteId, afterOrder || this.#checks.get(siteId) === true);
  }

  /** Whether one more comment or forum post may drop its page at once. */
  allowsComment(siteId: string): boolean {
    const allowance = this.#comments.get(siteId) ?? new Allowance(COMMENT_PACE);
    this.#comments.set(siteId, allowance);
    return allowance.take(performance.now());
  }

  /** Resolves once every response so far has been judged, and what was due has been logged. */
  async settled(): Promise<void> {
    await Promise.all(this.#judging);
    await this.#sender.run();
  }

  /** Logs what is still held back. */
  async close(): Promise<void> {
    this.#closing = true;
    await this.settled();
    await this.#sender.stop();
  }

  async #send(): Promise<void> {
    for (const [key, { siteId, burst }] of this.#bursts) {
      const site = this.fleet.byId(siteId);
      if (!site) this.#bursts.delete(key);
      const batch = this.#closing ? burst.takeRest() : burst.take(performance.now());
      if (!site || !batch) continue;
      try {
        await logPurges(this.sql, { purges: planChange(site, batch.change), source: sourceOf(batch) });
      } catch (error) {
        burst.add(batch);
        throw error;
      }
    }
    for (const [siteId, afterOrder] of [...this.#checks]) {
      this.#checks.delete(siteId);
      await requestCheck(this.sql, siteId, afterOrder).catch((error: unknown) => {
        this.askForCheck(siteId, afterOrder);
        throw error;
      });
    }
  }
}
