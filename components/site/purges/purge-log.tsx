'use client';

import { Eraser } from 'lucide-react';
import type { ReactNode } from 'react';
import { usePagedQuery } from '@/components/api/use-paged-query';
import { Badge } from '@/components/ui/badge';
import { Card } from '@/components/ui/card';
import { EmptyState } from '@/components/ui/empty-state';
import { formatCount } from '@/components/ui/format';
import { LoadMore } from '@/components/ui/query/load-more';
import { QueryState } from '@/components/ui/query/query-state';
import { RelativeTime } from '@/components/ui/relative-time';
import type { PurgeSelector } from '@/lib/contracts/cache/purge';
import type { PurgeLogEntry } from '@/lib/contracts/sites/site';
import { joinTarget, readable } from '@/lib/contracts/text/url';

const SHOWN = 6;

function SelectorItems({ noun, items = [] }: { noun: string; items?: string[] }): ReactNode {
  if (items.length === 0) return null;
  return (
    <p className="flex flex-wrap items-baseline gap-1.5">
      <span className="text-muted">{noun}</span>
      {items.slice(0, SHOWN).map((item, index) => (
        <code key={index} className="rounded bg-subtle px-1.5 py-0.5 wrap-anywhere">
          {item}
        </code>
      ))}
      {items.length > SHOWN && (
        <span className="text-muted">and {formatCount(items.length - SHOWN)} more</span>
      )}
    </p>
  );
}

function PurgeScope({ selector }: { selector: PurgeSelector }): ReactNode {
  const whole = [selector.pages && 'pages', selector.static && 'static files'].filter(Boolean);
  return (
    <>
      {whole.length > 0 && <p className="font-medium">All {whole.join(' and ')}</p>}
      <SelectorItems
        noun="URLs"
        items={selector.urls?.map(({ path, pairs }) => joinTarget({ path, query: pairs.join('&') }))}
      />
      <SelectorItems noun="Prefixes" items={selector.prefixes?.map((prefix) => `${prefix}*`)} />
      <SelectorItems noun="Flags" items={selector.flags} />
      <SelectorItems noun="Written to" items={selector.writes?.map(({ target }) => readable(target))} />
    </>
  );
}

const nothingYet = (
  <EmptyState icon={<Eraser />} title="Nothing was purged lately">
    Purges from the buttons above, the API, plugins and edits on the site appear here.
  </EmptyState>
);

export function PurgeLog({ siteId }: { siteId: string }): ReactNode {
  const purges = usePagedQuery<PurgeLogEntry>(
    ['sites', siteId, 'purges'],
    `/sites/${siteId}/purges?limit=25`,
    5000,
  );
  return (
    <Card title="Recent purges" description="The log keeps 24 hours." flush>
      <QueryState query={purges} empty={(records) => records.length === 0 && nothingYet}>
        {(records) => (
          <ul>
            {records.map(({ id, selector, mode, source, createdAt }) => (
              <li key={id} className="flex items-start gap-4 border-t px-5 py-3">
                <div className="min-w-0 flex-1 space-y-1">
                  <PurgeScope selector={selector} />
                  <p className="text-[13px] wrap-anywhere text-muted">
                    <RelativeTime at={createdAt} /> · {source}
                  </p>
                </div>
                <Badge tone={mode === 'expire' ? 'info' : 'neutral'}>
                  {mode === 'expire' ? 'Expired' : 'Deleted'}
                </Badge>
              </li>
            ))}
          </ul>
        )}
      </QueryState>
      <LoadMore query={purges} />
    </Card>
  );
}
