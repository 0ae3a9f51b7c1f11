import type { ReactNode } from 'react';
import { Badge } from '@/components/ui/badge';
import { RelativeTime } from '@/components/ui/relative-time';
import type { PreloadStatus } from '@/lib/contracts/jobs/preload';
import { ACTIVITIES } from './labels';

export function ActivityBadge({ status: { activity, counts } }: { status: PreloadStatus }): ReactNode {
  if (activity === 'idle' && counts.failed > 0) return <Badge tone="warn">Done, with failures</Badge>;
  return <Badge tone={ACTIVITIES[activity].tone}>{ACTIVITIES[activity].label}</Badge>;
}

export function ActivityText({ status }: { status: PreloadStatus }): ReactNode {
  const { activity, heldUntil, concurrency, originMs } = status;
  if (activity === 'warming' && concurrency !== null && originMs !== null) {
    return `${concurrency} at a time. The origin takes about ${Math.round(originMs)} ms a page.`;
  }
  return (
    <>
      {ACTIVITIES[activity].text}
      {heldUntil && (
        <>
          {' '}
          Preload goes on <RelativeTime at={heldUntil} />.
        </>
      )}
    </>
  );
}
