import type { ReactNode } from 'react';
import type { Series } from '@/components/charts/series';
import { Badge } from '@/components/ui/badge';
import type { Tone } from '@/components/ui/tone';
import type { UrlState } from '@/lib/contracts/jobs/preload';

export const JOB_STATES: Record<UrlState, { label: string; tone: Tone; color: string }> = {
  completed: { label: 'Completed', tone: 'good', color: 'var(--color-hit)' },
  skipped: { label: 'Skipped', tone: 'neutral', color: 'var(--color-pass)' },
  failed: { label: 'Failed', tone: 'bad', color: 'var(--color-bad)' },
  inProgress: { label: 'In progress', tone: 'info', color: 'var(--color-grace)' },
  pending: { label: 'Pending', tone: 'warn', color: 'var(--color-miss)' },
};

export const JOB_STATE_SERIES: Series<UrlState>[] = Object.entries(JOB_STATES).map(([key, state]) => ({
  key: key as UrlState,
  ...state,
}));

/** For a preload URL, an optimisation job or an audit. */
export function JobStateBadge({ state }: { state: UrlState }): ReactNode {
  return <Badge tone={JOB_STATES[state].tone}>{JOB_STATES[state].label}</Badge>;
}
