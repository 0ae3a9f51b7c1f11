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
  private current?: Promise<ServiceProcess>;
  private readonly stopping = new AbortController();

  constructor(
    readonly service: Service,
    private readonly events: ProcessEvents,
  ) {}

  /** Resolves once the service is first ready, and rejects when it has failed `attempts` times before that. */
  start(attempts = 1): Promise<void> {
    return new Promise((resolve, reject) => void this.supervise(attempts, resolve).then(resolve, reject));
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    const launched = await this.current?.catch(() => undefined);
    await launched?.stop();
  }

  private async supervise(attempts: number, started: () => void): Promise<void> {
    const { signal } = this.stopping;
    const { name } = this.service;
    let delay = 0;
    while (!signal.aborted) {
      const startedAt = Date.now();
      const exitReason = await this.runOnce(() => {
        attempts = Infinity;
        started();
      });
      if (signal.aborted) return;
      const repaired = await this.service.repair?.(exitReason);
      if (repaired) this.events.warn(repaired);
      else if (--attempts === 0) throw new StartError(`The ${name} could not start: ${exitReason}.`);
      delay = restartDelay(delay, Date.now() - startedAt);
      this.events.warn(`The ${name} stopped (${exitReason}). Starting it again in ${delay / 1000} s.`);
      await sleep(delay, undefined, { signal }).catch(() => undefined);
    }
  }

  private async runOnce(onReady: () => void): Promise<string> {
    try {
      this.current = this.service.launch();
      const launched = await this.current;
      this.events.changed();
      if (await launched.ready) {
        this.ready = true;
        this.events.changed();
        onReady();
      }
      return await launched.ended;
    } catch (error) {
      return causeOf(error);
    } finally {
      this.ready = false;
      this.events.changed();
    }
  }
}
