import { setTimeout as sleep } from 'node:timers/promises';
import { type Activity, type PreloadStatus, preloadStatusSchema } from '@/lib/contracts/jobs/preload';
import { formatCount, formatDuration } from '@/lib/contracts/text/format';
import type { Client } from './client';
import { EXIT } from './errors';
import type { CommandResult } from './output';
import { oneSite } from './sites';

export interface PreloadOptions {
  site?: string;
  wait?: true;
  rebuild?: true;
  /** Seconds. */
  timeout?: number;
}

const POLL_MS = 400;
const BAR_WIDTH = 24;
/** Longer than a process takes to be restarted. */
const STALL_TIMEOUT_MS = 20_000;

/** States in which the queue makes no progress, each with how long to wait before giving up. */
const STALLS: Partial<Record<Activity, [words: string, timeoutMs: number]>> = {
  paused: ['Preload is paused.', 0],
  development: ['The site is in development mode.', 0],
  'site-paused': ['The site is paused.', 0],
  'no-worker': ['No worker is running.', STALL_TIMEOUT_MS],
  'no-proxy': ['No proxy can be reached.', STALL_TIMEOUT_MS],
};

export function progressLine({ counts, secondsLeft }: Pick<PreloadStatus, 'counts' | 'secondsLeft'>): string {
  const done = counts.completed + counts.failed + counts.skipped;
  const total = done + counts.pending + counts.inProgress;
  const filled = total === 0 ? 0 : Math.floor((BAR_WIDTH * done) / total);
  const bar = `[${'#'.repeat(filled).padEnd(BAR_WIDTH, '-')}] ${formatCount(done)}/${formatCount(total)}`;
  return [
    bar,
    counts.failed > 0 && `${formatCount(counts.failed)} failed`,
    secondsLeft && `${formatDuration(secondsLeft)} left`,
  ]
    .filter(Boolean)
    .join('  ');
}

/** On standard error. A terminal gets one line that is redrawn, and a log a new one every few seconds. */
function progressBar(): { draw(status: PreloadStatus): void; end(): void } {
  const { stderr } = process;
  let drawnAt = 0;
  return {
    draw(status) {
      if (stderr.isTTY) stderr.write(`\r${progressLine(status)}\x1b[K`);
      else if (Date.now() - drawnAt > 5000) {
        stderr.write(`${progressLine(status)}\n`);
        drawnAt = Date.now();
      }
    },
    end: () => void (stderr.isTTY && stderr.write('\n')),
  };
}

/** Follows the queue until it is empty. Otherwise `stopped` says why the wait ended. */
async function follow(
  read: () => Promise<PreloadStatus>,
  timeoutSeconds = Infinity,
): Promise<PreloadStatus & { stopped?: string }> {
  const bar = progressBar();
  const startedAt = Date.now();
  try {
    for (let movingAt = startedAt; ; await sleep(POLL_MS)) {
      const status = await read();
      bar.draw(status);
      if (status.counts.pending + status.counts.inProgress === 0) return status;
      const [stall, timeoutMs = 0] = STALLS[status.activity] ?? [];
      if (!stall) movingAt = Date.now();
      else if (Date.now() - movingAt >= timeoutMs) return { ...status, stopped: stall };
      if (Date.now() - startedAt >= timeoutSeconds * 1000)
        return { ...status, stopped: 'The time is up. Preload goes on.' };
    }
  } finally {
    bar.end();
  }
}

export async function preload(client: Client, options: PreloadOptions): Promise<CommandResult> {
  const site = await oneSite(client, options.site);
  const path = `/sites/${site.id}/preload`;
  const started = await client.post(path, { rebuild: options.rebuild }, preloadStatusSchema);
  if (!options.wait && options.timeout === undefined) {
    const [stall] = STALLS[started.activity] ?? [];
    return stall
      ? {
          json: started,
          lines: [`Preload of ${site.host} is queued, but cannot run. ${stall}`],
          exitCode: EXIT.incomplete,
        }
      : { json: started, lines: [`Preload of ${site.host} has started.`] };
  }

  const status = await follow(() => client.get(path, preloadStatusSchema), options.timeout);
  const { completed, failed, skipped } = status.counts;
  const counts = `${formatCount(completed)} warm, ${formatCount(skipped)} skipped, ${formatCount(failed)} failed.`;
  const reasons = status.reasons.map(({ reason, count }) => `  ${reason}: ${formatCount(count)}`);
  const allFailed = failed > 0 && completed === 0;
  return {
    json: status,
    lines: [
      `Preload of ${site.host} ${status.stopped ? `is not finished. ${status.stopped}` : 'is finished.'} ${counts}`,
      ...reasons,
    ],
    exitCode: status.stopped || allFailed ? EXIT.failed : failed > 0 ? EXIT.incomplete : EXIT.done,
  };
}
