import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from '@/lib/runtime/log';

const MIN_PAUSE_MS = 20;

export interface Loop {
  /** Runs the step now, or again as soon as the running one ends. */
  wake(): void;
  stop(): Promise<void>;
}

/** Repeats `step`, never two at once. A failure is logged once, not on every try while its cause lasts. */
export function startLoop(name: string, everyMs: number, log: Logger, step: () => Promise<void>): Loop {
  let stopped = false;
  let woken = false;
  let failing = false;
  let endPause: (() => void) | undefined;

  async function repeat(): Promise<void> {
    while (!stopped) {
      woken = false;
      try {
        await step();
        if (failing) log.info(`${name} works again.`);
        failing = false;
      } catch (error) {
        if (!failing && !stopped) log.warn({ err: error }, `${name} failed. It keeps trying.`);
        failing = true;
      }
      if (stopped) return;
      // A storm of wake-ups is taken in batches.
      await sleep(MIN_PAUSE_MS);
      if (stopped || (woken && !failing)) continue;
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, everyMs);
        endPause = () => {
          clearTimeout(timer);
          resolve();
        };
      });
    }
  }

  const running = repeat();
  return {
    wake() {
      woken = true;
      endPause?.();
    },
    stop() {
      stopped = true;
      endPause?.();
      return running;
    },
  };
}
