import type { ReactNode } from 'react';
import { Badge } from '@/components/ui/badge';
import type { UrlState } from '@/lib/contracts/jobs/preload';
import { STATES } from './words';

/** For a preload URL, an optimisation job or an audit. */
export function StateBadge({ state }: { state: UrlState }): ReactNode {
  return <Badge tone={STATES[state].tone}>{STATES[state].label}</Badge>;
}
