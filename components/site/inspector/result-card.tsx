'use client';

import clsx from 'clsx';
import { CircleCheck, CircleDashed, CircleSlash, History } from 'lucide-react';
import Link from 'next/link';
import type { ReactNode } from 'react';
import { useCan } from '@/components/access/current-user';
import { settingHref } from '@/components/settings/setting-href';
import { Button } from '@/components/ui/button';
import { Card } from '@/components/ui/card';
import { ErrorNotice } from '@/components/ui/notice';
import { TONES } from '@/components/ui/tone';
import type { Inspection } from '@/lib/contracts/cache/inspection';

const OUTCOME_STYLES = {
  hit: { title: 'Cached', Icon: CircleCheck, tone: TONES.good },
  grace: { title: 'Cached, but stale', Icon: History, tone: TONES.info },
  miss: { title: 'Not in the cache', Icon: CircleDashed, tone: TONES.warn },
  pass: { title: 'Bypasses the cache', Icon: CircleSlash, tone: TONES.neutral },
};

interface ResultCardProps {
  siteId: string;
  inspection: Inspection;
  fetching: boolean;
  fetchError: Error | null;
  onFetch(): void;
}

function describeFetch({ result, status, originMs }: NonNullable<Inspection['fetched']>): string {
  if (status === undefined) return 'The origin gave no usable response.';
  const time = originMs === undefined ? '' : ` in ${Math.round(originMs)} ms`;
  return `The origin returned ${status}${time}, and its response was ${result === 'stored' ? 'stored' : 'not stored'}.`;
}

export function ResultCard({
  siteId,
  inspection,
  fetching,
  fetchError,
  onFetch,
}: ResultCardProps): ReactNode {
  const { outcome, reason, text, rule, key, copy, fetched } = inspection;
  const mayFetch = useCan('operate', siteId);
  const { title, Icon, tone } = OUTCOME_STYLES[outcome];
  return (
    <Card>
      <div className="flex flex-wrap items-start gap-4">
        <div className={clsx('grid size-10 shrink-0 place-items-center rounded-xl border', tone)}>
          <Icon className="size-5" />
        </div>
        <div role="status" aria-label="Result" className="min-w-0 flex-1 basis-48 space-y-1 wrap-anywhere">
          <div className="flex flex-wrap items-baseline gap-x-3">
            <h2 className="text-lg font-semibold tracking-tight">{title}</h2>
            <code className="text-muted">
              {outcome} · {reason}
            </code>
          </div>
          <p>{text}</p>
          {rule && (
            <p className="text-muted">
              {reason === 'fresh' ? 'Kept as long as set under' : 'Decided by'}{' '}
              <Link href={settingHref(siteId, rule.setting)} className="link">
                {rule.label}
              </Link>
              {rule.line && (
                <>
                  , line <code className="text-ink">{rule.line}</code>
                </>
              )}
              .
            </p>
          )}
          {fetched && <p className="text-muted">{describeFetch(fetched)}</p>}
          {outcome === 'miss' && !fetched && (
            <p className="text-muted">
              The request can be cached. Whether the page can depends on the origin's response.
            </p>
          )}
        </div>
        {mayFetch && key && copy?.state !== 'fresh' && (
          <Button busy={fetching} onClick={onFetch}>
            Fetch from the origin
          </Button>
        )}
      </div>
      {fetchError && (
        <div className="mt-4">
          <ErrorNotice error={fetchError} />
        </div>
      )}
    </Card>
  );
}
