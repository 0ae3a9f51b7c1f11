import type { Series } from '@/components/charts/series';
import { JOB_STATE_SERIES } from '@/components/site/shared/job-states';
import { formatBytes, formatShare } from '@/components/ui/format';
import type { JobState, OptimizationJob } from '@/lib/contracts/optimizer/optimization';
import type { ScriptLoading } from '@/lib/contracts/optimizer/stages';
import { type Level, levels } from '@/lib/contracts/optimizer/steps';
import { failureReasons } from '@/lib/contracts/reasons/optimizer';

/** Jobs have the states of preload URLs, except that none is skipped. */
export const OPTIMIZATION_STATE_SERIES = JOB_STATE_SERIES.filter(
  (series): series is Series<JobState> => series.key !== 'skipped',
);

export const LOADING_LABELS: Record<ScriptLoading, string> = {
  delay: 'All delayed',
  'delay-some': 'Some delayed',
  'after-paint': 'After the first paint',
  defer: 'Deferred',
};

export function failureText(reason: string): string {
  return Object.entries(failureReasons).find(([code]) => code === reason)?.[1] ?? reason;
}

export function levelLabel(level: Level | null): string {
  return level ? `The ${levels[level].label} level` : "The site's settings";
}

export function explainFailure({ reason, detail, state }: OptimizationJob): string | undefined {
  if (reason === null || state === 'completed') return undefined;
  return [failureText(reason), detail, state !== 'failed' && 'It will be tried again.']
    .filter(Boolean)
    .join(' ');
}

export function bytesOrDash(bytes: number | null | undefined): string {
  return typeof bytes === 'number' ? formatBytes(bytes) : '–';
}

export function savingOf(before: number | null, after: number | null): string {
  return before && after !== null ? formatShare(Math.max(0, before - after), before) : '–';
}
