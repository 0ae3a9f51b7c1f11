import type { ReactNode } from 'react';
import { Badge } from '@/components/ui/badge';
import type { CachedCopy } from '@/lib/contracts/cache/cached-copy';
import { COPY_STATES } from './entry-labels';

export function EntryStateBadge({ state }: Pick<CachedCopy, 'state'>): ReactNode {
  return <Badge tone={COPY_STATES[state].tone}>{COPY_STATES[state].label}</Badge>;
}
