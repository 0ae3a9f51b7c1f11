/** Thrown when a site has all the origin connections that it may, and no room or time to wait for one. */
export class OriginBusy extends Error {
  readonly code = 'ORIGIN_BUSY';
}

export interface ConnectionLimits {
  connections: number;
  queue: number;
  waitMs: number;
}

/** A request that has, or wants, a permit to connect. */
export interface PermitHolder {
  /** Whether it is its visitor, and not the origin, that it is waiting for. */
  awaitsVisitor(): boolean;
  /** Ends it, upon which it gives its permit back. */
  cut(error: OriginBusy): void;
}

/** A request counts as slow once it has had its permit for this long. */
const SLOW_MS = 5000;
const REVIEW_MS = 1000;

interface SiteQueue {
  /** With the time at which each got its permit, oldest first. */
  active: Map<PermitHolder, number>;
  waiting: Map<PermitHolder, () => void>;
  review?: NodeJS.Timeout;
}

/** Counts each site's requests to its origin, and queues those past its cap in order of arrival. */
export class ConnectionLimiter {
  readonly #queues = new Map<string, SiteQueue>();

  /** Resolves to the function that gives the permit back, which may be called more than once. */
  async take(
    siteId: string,
    holder: PermitHolder,
    limits: ConnectionLimits,
    signal?: AbortSignal,
  ): Promise<() => void> {
    signal?.throwIfAborted();
    const queue: SiteQueue = this.#queues.get(siteId) ?? { active: new Map(), waiting: new Map() };
    this.#queues.set(siteId, queue);
    // The cap may have been raised since those began to wait.
    this.#admit(queue, limits);
    if (queue.active.size < limits.connections) queue.active.set(holder, performance.now());
    else await this.#wait(queue, holder, limits, signal);
    return () => {
      if (!queue.active.delete(holder)) return;
      this.#admit(queue, limits);
      if (queue.active.size === 0) this.#queues.delete(siteId);
    };
  }

  totals(): { active: number; waiting: number } {
    const queues = [...this.#queues.values()];
    return {
      active: queues.reduce((sum, { active }) => sum + active.size, 0),
      waiting: queues.reduce((sum, { waiting }) => sum + waiting.size, 0),
    };
  }

  #admit(queue: SiteQueue, { connections }: ConnectionLimits): void {
    for (const [holder, admit] of queue.waiting) {
      if (queue.active.size >= connections) return;
      queue.active.set(holder, performance.now());
      admit();
    }
  }

  /** While others wait, slow visitors keep half of the permits at most. The oldest keep theirs, having the most to lose. */
  #cutSlow({ active, waiting }: SiteQueue, { connections }: ConnectionLimits): void {
    const before = performance.now() - SLOW_MS;
    const slow = [...active].filter(([holder, since]) => since <= before && holder.awaitsVisitor());
    const excess = slow.slice(Math.ceil(connections / 2)).reverse();
    for (const [holder] of excess.slice(0, waiting.size))
      holder.cut(new OriginBusy('Slow visitors held most of its connections, and one was cut off.'));
  }

  #wait(
    queue: SiteQueue,
    holder: PermitHolder,
    limits: ConnectionLimits,
    signal?: AbortSignal,
  ): Promise<void> {
    const { waiting } = queue;
    if (waiting.size >= limits.queue) throw new OriginBusy('The queue for its connections is full.');
    queue.review ??= setInterval(() => this.#cutSlow(queue, limits), REVIEW_MS);
    return new Promise((resolve, reject) => {
      const leave = (error?: unknown): void => {
        waiting.delete(holder);
        if (waiting.size === 0) queue.review = void clearInterval(queue.review);
        clearTimeout(timer);
        signal?.removeEventListener('abort', abandon);
        if (error) reject(error);
        else resolve();
      };
      const abandon = (): void => leave(signal?.reason);
      const timer = setTimeout(
        () => leave(new OriginBusy('No connection came free in time.')),
        limits.waitMs,
      );
      signal?.addEventListener('abort', abandon);
      waiting.set(holder, leave);
    });
  }
}
