import { setTimeout as sleep } from 'node:timers/promises';
import { type Database, sqlOf } from '@/lib/db/client';
import { followLog, sitesBehindLog } from '@/lib/preload/queue/follow';
import type { Logger } from '@/lib/runtime/logging/log';
import { Repeater } from '@/lib/runtime/repeater';

const POLL_MS = 500;
/** Sites are handled in parallel, so that queueing a large one does not hold up the others. */
const SITES_AT_ONCE = 4;
/** Wake-ups are delayed, so as not to compete for CPU with a purge that is still answering, and throttled during a burst. */
const AFTER_CHANGE_MS = 30;
const BETWEEN_WAKES_MS = 300;

/** Turns the change log into queued work, and calls `onQueued` after each site. */
export class LogFollower {
  readonly #following = new Map<string, Promise<void>>();
  readonly #repeater: Repeater;
  #someWait = false;
  #wakesAt = -Infinity;

  constructor(
    private readonly db: Database,
    private readonly log: Logger,
    private readonly onQueued: () => void,
  ) {
    this.#repeater = new Repeater(() => this.#startFollowing(), {
      name: 'Following the change log',
      everyMs: POLL_MS,
      log,
    });
  }

  wake(): void {
    const now = performance.now();
    if (now < this.#wakesAt) return;
    this.#wakesAt = Math.max(now + AFTER_CHANGE_MS, this.#wakesAt + BETWEEN_WAKES_MS);
    setTimeout(() => void this.#repeater.run(), this.#wakesAt - now).unref();
  }

  async stop(): Promise<void> {
    await this.#repeater.stop();
    await Promise.all(this.#following.values());
  }

  async #startFollowing(): Promise<void> {
    const behind = await sitesBehindLog(sqlOf(this.db));
    this.#someWait = false;
    for (const siteId of behind) {
      if (this.#following.has(siteId) || this.#following.size >= SITES_AT_ONCE) this.#someWait = true;
      else this.#following.set(siteId, this.#follow(siteId));
    }
  }

  async #follow(siteId: string): Promise<void> {
    try {
      await followLog(this.db, siteId);
      this.onQueued();
    } catch (error) {
      this.log.warn({ err: error, siteId }, 'Changes could not be queued. They will be tried again.');
      await sleep(POLL_MS);
    }
    this.#following.delete(siteId);
    if (this.#someWait) void this.#repeater.run();
  }
}
