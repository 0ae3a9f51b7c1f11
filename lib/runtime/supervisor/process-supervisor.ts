import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { ServiceProcess, Service } from '@/lib/runtime/service';
import { causeOf, StartError } from '@/lib/runtime/start-error';

const MIN_BACKOFF_MS = 250;
const MAX_BACKOFF_MS = 15_000;
/** A process that ran this long was healthy, so its next restart is quick again. */
const HEALTHY_MS = 30_000;

export function restartDelay(previousMs: number, ranMs: number): number {
  return ranMs >= HEALTHY_MS
    ? MIN_BACKOFF_MS
    : Math.min(Math.max(previousMs * 2, MIN_BACKOFF_MS), MAX_BACKOFF_MS);
}

export interface ProcessEvents {
  changed(): void;
  warn(message: string): void;
}

/** Keeps one service running: restarts it with exponential back-off until it is stopped. */
export class ProcessSupervisor {
  ready = false;
  /** It failed to start, and stays down until `restart` is called. */
  waiting = false;
  private current?: Promise<ServiceProcess>;
  private stopped = false;
  /** Aborted when the current launch is ended on purpose, by `stop` or `restart`. */
  private interruption = new AbortController();
  private readonly restartCallers: ((ready: boolean) => void)[] = [];

  constructor(
    readonly service: Service,
    private readonly events: ProcessEvents,
  ) {}

  /** Resolves once the service is first ready, and rejects when it has failed `attempts` times before that. */
  start(attempts = 1): Promise<void> {
    return new Promise((resolve, reject) => void this.supervise(attempts, resolve).then(resolve, reject));
  }

  /** Launches the service again at once. That is no crash, and resets the back-off. Resolves to whether that launch became ready. */
  restart(): Promise<boolean> {
    if (!this.current || this.stopped) return Promise.resolve(false);
    if (!this.interruption.signal.aborted) void this.interrupt();
    return new Promise((resolve) => this.restartCallers.push(resolve));
  }

  async stop(): Promise<void> {
    this.stopped = true;
    for (const resolve of this.restartCallers.splice(0)) resolve(false);
    await this.interrupt();
  }

  private async interrupt(): Promise<void> {
    this.interruption.abort();
    const launched = await this.current?.catch(() => undefined);
    await launched?.stop();
  }

  private async supervise(attempts: number, started: () => void): Promise<void> {
    const { name, waitsAfterFailedStart } = this.service;
    let delay = 0;
    while (!this.stopped) {
      if (this.interruption.signal.aborted) delay = 0;
      const { signal } = (this.interruption = new AbortController());
      const startedAt = Date.now();
      let wasReady = false;
      const exitReason = await this.runOnce(() => {
        wasReady = true;
        attempts = Infinity;
        started();
      });
      if (signal.aborted) continue;
      const repaired = await this.service.repair?.(exitReason);
      if (repaired) this.events.warn(repaired);
      else if (waitsAfterFailedStart && !wasReady) {
        await this.waitForRestart(exitReason, signal);
        continue;
      } else if (--attempts === 0) throw new StartError(`The ${name} could not start: ${exitReason}.`);
      delay = restartDelay(delay, Date.now() - startedAt);
      this.events.warn(`The ${name} stopped (${exitReason}). Starting it again in ${delay / 1000} s.`);
      await sleep(delay, undefined, { signal }).catch(() => undefined);
    }
  }

  private async waitForRestart(exitReason: string, signal: AbortSignal): Promise<void> {
    this.waiting = true;
    this.events.warn(`The ${this.service.name} could not start: ${exitReason}. Waiting for a change.`);
    if (!signal.aborted) await once(signal, 'abort');
    this.waiting = false;
  }

  private async runOnce(onReady: () => void): Promise<string> {
    const callers = this.restartCallers.splice(0);
    try {
      this.current = this.service.launch();
      const launched = await this.current;
      this.events.changed();
      if (await launched.ready) {
        this.ready = true;
        this.events.changed();
        onReady();
        for (const resolve of callers.splice(0)) resolve(true);
      }
      return await launched.ended;
    } catch (error) {
      return causeOf(error);
    } finally {
      // A launch that another restart has cut short is settled by the next one.
      const superseded = this.interruption.signal.aborted && !this.stopped;
      for (const resolve of callers) {
        if (superseded) this.restartCallers.push(() => resolve(false));
        else resolve(false);
      }
      this.ready = false;
      this.events.changed();
    }
  }
}
