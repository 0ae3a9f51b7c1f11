/** Thrown when a site has all the origin connections that it may, and no room or time to wait for one. */
export class OriginBusy extends Error {
  readonly code = 'ORIGIN_BUSY';
}

export interface ConnectionLimits {
  connections: number;
  queue: number;
  waitMs: number;
}

/** A request that has, or wants, a slot. */
export interface Holder {
  /** Whether it is its visitor, and not the origin, that it is waiting for. */
  awaitsVisitor(): boolean;
  /** Ends it, upon which it gives its slot back. */
  cut(error: OriginBusy): void;
}

/** A request counts as slow once it has had its slot for this long. */
const SLOW_MS = 5000;
const REVIEW_MS = 1000;

interface Line {
  /** With the time at which each got its slot, oldest first. */
  active: Map<Holder, number>;
  waiting: Map<Holder, () => void>;
  review?: NodeJS.Timeout;
}

/** Counts each site's requests to its origin, and lines up those past its cap in order of arrival. */
export class ConnectionLimiter {
  readonly #lines = new Map<string, Line>();

  /** Resolves to the function that gives the slot back, which may be called more than once. */
  async take(
    siteId: string,
    holder: Holder,
    limits: ConnectionLimits,
    signal?: AbortSignal,
  ): Promise<() => void> {
    signal?.throwIfAborted();
    const line: Line = this.#lines.get(siteId) ?? { active: new Map(), waiting: new Map() };
    this.#lines.set(siteId, line);
    // The cap may have been raised since those began to wait.
    this.#admit(line, limits);
    if (line.active.size < limits.connections) line.active.set(holder, performance.now());
    else await this.#wait(line, holder, limits, signal);
    return () => {
      if (!line.active.delete(holder)) return;
      this.#admit(line, limits);
      if (line.active.size === 0) this.#lines.delete(siteId);
    };
  }

  totals(): { active: number; waiting: number } {
    const lines = [...this.#lines.values()];
    return {
      active: lines.reduce((sum, { active }) => sum + active.size, 0),
      waiting: lines.reduce((sum, { waiting }) => sum + waiting.size, 0),
    };
  }

  #admit(line: Line, { connections }: ConnectionLimits): void {
    for (const [holder, admit] of line.waiting) {
      if (line.active.size >= connections) return;
      line.active.set(holder, performance.now());
      admit();
    }
  }

  /** While others wait, slow visitors keep half of the slots at most. The oldest keep theirs, having the most to lose. */
  #cutSlow({ active, waiting }: Line, { connections }: ConnectionLimits): void {
    const before = performance.now() - SLOW_MS;
    const slow = [...active].filter(([holder, since]) => since <= before && holder.awaitsVisitor());
    const excess = slow.slice(Math.ceil(connections / 2)).reverse();
    for (const [holder] of excess.slice(0, waiting.size))
      holder.cut(new OriginBusy('Slow visitors held most of its connections, and one was cut off.'));
  }

  #wait(line: Line, holder: Holder, limits: ConnectionLimits, signal?: AbortSignal): Promise<void> {
    const { waiting } = line;
    if (waiting.size >= limits.queue) throw new OriginBusy('The queue for its connections is full.');
    line.review ??= setInterval(() => this.#cutSlow(line, limits), REVIEW_MS);
    return new Promise((resolve, reject) => {
      const leave = (error?: unknown): void => {
        waiting.delete(holder);
        if (waiting.size === 0) line.review = void clearInterval(line.review);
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
