import type { ReactNode } from 'react';
import { JOB_STATE_SERIES } from '@/components/site/shared/job-states';
import { formatCount, formatDuration } from '@/components/ui/format';
import type { PreloadStatus } from '@/lib/contracts/jobs/preload';
import { waitingIn } from './queries';

function formatRate(perSecond: number): string {
  return perSecond >= 1
    ? `${formatCount(Math.round(perSecond))} URLs/s`
    : `${Math.max(1, Math.round(perSecond * 60))} URLs/min`;
}

/** How far the queue has come, with its rate and the time left while it moves. */
export function PreloadProgress({ status }: { status: PreloadStatus }): ReactNode {
  const { counts, urlsPerSecond, secondsLeft } = status;
  const done = counts.completed + counts.skipped + counts.failed;
  const total = done + waitingIn(status);
  return (
    <div className="space-y-2">
      <div className="flex flex-wrap items-baseline justify-between gap-x-4 tabular-nums">
        <p>
          <span className="text-2xl font-semibold tracking-tight">{formatCount(done)}</span>
          <span className="text-muted"> of {formatCount(total)} done</span>
        </p>
        {secondsLeft !== null && (
          <p className="text-muted">
            {formatRate(urlsPerSecond)} · {formatDuration(secondsLeft)} left
          </p>
        )}
      </div>
      <div
        role="progressbar"
        aria-label="Preload progress"
        aria-valuenow={total === 0 ? 0 : Math.floor((done * 100) / total)}
        className="flex h-2.5 overflow-hidden rounded-full bg-line"
      >
        {JOB_STATE_SERIES.filter(({ key }) => key !== 'pending').map(({ key, color }) => (
          <div
            key={key}
            style={{ width: `${(counts[key] * 100) / Math.max(total, 1)}%`, background: color }}
            className="motion-safe:transition-[width] motion-safe:duration-700"
          />
        ))}
      </div>
    </div>
  );
}
