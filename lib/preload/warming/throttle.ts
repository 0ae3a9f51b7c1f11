import type { Settings } from '@/lib/contracts/settings/schema';
import { afterError, afterResponse, type Pace, requestedWaitMs } from './pace';

/** What one request showed of the origin. */
export interface OriginFeedback {
  /** False when the cache answered by itself, so the request does not count against the rate. */
  askedOrigin: boolean;
  /** Set for a good page. Errors, redirects and sitemaps say little about the origin's speed. */
  pageMs?: number;
  failed?: boolean;
  status?: number;
  retryAfter?: string;
}

type Caps = Pick<Settings['preload'], 'maxConcurrency' | 'maxPerMinute'>;

interface Ticket {
  startedAt: number;
}

const MIN_STALL_MS = 2000;

/** Starts the requests of a site's job in order of arrival, as fast as the adaptive pace and the operator's caps allow. */
export class Throttle {
  /** No request starts before this time, because of a Retry-After or a 429. */
  heldUntil = 0;
  private readonly inFlight = new Set<Ticket>();
  private readonly waiting: { resolve(ticket: Ticket): void; reject(reason: unknown): void }[] = [];
  private onIdle: (() => void) | undefined;
  private timer: NodeJS.Timeout | undefined;
  private lastStart: Ticket | undefined;

  constructor(
    public pace: Pace,
    public caps: Caps,
    private readonly closed: AbortSignal,
  ) {
    // A lower cap on the rate may have set this, so never wait longer than the present one would.
    this.pace = {
      ...pace,
      nextStartAt: Math.min(pace.nextStartAt, Date.now() + Math.max(this.spacingMs(), pace.restMs)),
    };
    closed.addEventListener('abort', () => this.admit());
  }

  /** Runs `request` when its turn comes. Rejects if the throttle is closed first. */
  async run<Result>(
    request: () => Promise<Result>,
    observe: (result: Result) => OriginFeedback,
  ): Promise<Result> {
    const ticket = await new Promise<Ticket>((resolve, reject) => {
      this.waiting.push({ resolve, reject });
      this.admit();
    });
    try {
      const result = await request();
      this.learn(ticket, observe(result));
      return result;
    } finally {
      this.inFlight.delete(ticket);
      this.admit();
    }
  }

  /** Resolves when nothing is waiting. For one caller at a time. */
  whenIdle(): Promise<void> {
    return new Promise((resolve) => {
      this.onIdle = resolve;
      this.admit();
    });
  }

  private spacingMs(): number {
    const { maxPerMinute } = this.caps;
    return maxPerMinute === 0 ? 0 : 60_000 / maxPerMinute;
  }

  private learn(ticket: Ticket, { askedOrigin, pageMs, failed, status, retryAfter }: OriginFeedback): void {
    const now = Date.now();
    if (!askedOrigin) {
      if (this.lastStart === ticket && this.pace.restMs === 0) this.pace = { ...this.pace, nextStartAt: now };
      return;
    }
    if (failed) this.pace = afterError(this.pace);
    else if (pageMs !== undefined) this.pace = afterResponse(this.pace, pageMs, this.caps.maxConcurrency);
    this.pace = { ...this.pace, nextStartAt: Math.max(this.pace.nextStartAt, now + this.pace.restMs) };
    this.heldUntil = Math.max(this.heldUntil, now + requestedWaitMs(status, retryAfter, now));
  }

  /** When the next request may start. Infinity means after another has ended. */
  private opensAt(): number {
    if (this.inFlight.size >= this.caps.maxConcurrency) return Infinity;
    // A request that hangs stops counting against the adaptive limit, but still counts against the operator's cap.
    const stallMs = Math.max(MIN_STALL_MS, 5 * (this.pace.typicalMs ?? 0));
    const blocking = [...this.inFlight].at(-this.pace.limit);
    return Math.max(this.heldUntil, this.pace.nextStartAt, blocking ? blocking.startedAt + stallMs : 0);
  }

  private admit(): void {
    clearTimeout(this.timer);
    if (this.closed.aborted) for (const waiter of this.waiting.splice(0)) waiter.reject(this.closed.reason);
    while (this.waiting.length > 0) {
      const now = Date.now();
      const wait = this.opensAt() - now;
      if (wait > 0) {
        if (wait < Infinity) this.timer = setTimeout(() => this.admit(), wait);
        return;
      }
      this.lastStart = { startedAt: now };
      this.inFlight.add(this.lastStart);
      this.pace = { ...this.pace, nextStartAt: now + this.spacingMs() };
      this.waiting.shift()?.resolve(this.lastStart);
    }
    this.onIdle?.();
  }
}
