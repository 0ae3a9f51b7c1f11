'use client';

import type { ReactNode } from 'react';
import { useSite } from '@/components/site/shared/queries';
import { Card } from '@/components/ui/card';
import { EmptyState } from '@/components/ui/empty-state';
import { Notice } from '@/components/ui/notice';
import { QueryState } from '@/components/ui/query/query-state';
import type { Site } from '@/lib/contracts/sites/site';
import { ChecksCard } from './checks-card';
import { useKeyChecks } from './queries';
import { VerdictCards } from './verdict-cards';

export function KeyChecksScreen({ initial }: { initial: Site }): ReactNode {
  const site = useSite(initial);
  const query = useKeyChecks(site.id);
  if (site.preset === 'standard') {
    return (
      <Card>
        <EmptyState title="This site has no key checks" heading="h2">
          Under the standard preset only the origin&apos;s Vary header says what a page depends on. Choose
          another preset to have it checked.
        </EmptyState>
      </Card>
    );
  }
  return (
    <QueryState query={query} height={320}>
      {(checks) => (
        <>
          {checks.full && (
            <Notice tone="warn">
              <strong className="font-medium">This site has reached its limit of verdicts.</strong> No more
              are added, and every unlisted cookie bypasses the cache. Forget some to make room. One pattern
              in the site&apos;s cookie lists can cover many similar names.
            </Notice>
          )}
          <div className="grid items-start gap-5 lg:grid-cols-[minmax(0,1fr)_21rem]">
            <div className="min-w-0 lg:order-last">
              <ChecksCard site={site} checks={checks} />
            </div>
            <VerdictCards siteId={site.id} checks={checks} />
          </div>
        </>
      )}
    </QueryState>
  );
}
