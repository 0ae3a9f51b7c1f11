'use client';

import Link from 'next/link';
import type { ReactNode } from 'react';
import { IfAllowed } from '@/components/access/current-user';
import { Button } from '@/components/ui/button';
import { Card } from '@/components/ui/card';
import { ConfirmDialog } from '@/components/ui/dialog/confirm-dialog';
import { formatCount } from '@/components/ui/format';
import { ErrorNotice } from '@/components/ui/notice';
import type { OptimizationStatus } from '@/lib/contracts/optimizer/optimization';
import { steps } from '@/lib/contracts/optimizer/steps';
import { counted } from '@/lib/contracts/text/counted';
import { OPTIMIZATION_STATE_SERIES } from './labels';
import { useJobChange } from './queries';
import { SavingsList } from './savings';

function StateChart({ counts }: OptimizationStatus): ReactNode {
  const most = Math.max(1, ...Object.values(counts));
  return (
    <dl
      aria-label="Jobs by state"
      className="grid grid-cols-[auto_1fr] items-center gap-x-3 gap-y-2 text-[13px]"
    >
      {OPTIMIZATION_STATE_SERIES.map(({ key, label, color }) => (
        <div key={key} className="contents">
          <dt className="text-muted">{label}</dt>
          <dd className="flex items-center gap-2 tabular-nums">
            {counts[key] > 0 && (
              <span
                className="h-2.5 min-w-1 rounded-sm"
                style={{ width: `${(counts[key] / most) * 85}%`, background: color }}
              />
            )}
            {formatCount(counts[key])}
          </dd>
        </div>
      ))}
    </dl>
  );
}

export function SavingsCard({ status }: { status: OptimizationStatus }): ReactNode {
  const { counts, templates, savings, sampled } = status;
  const description =
    sampled > 0 &&
    `Average per page, uncompressed, over ${counted(counts.completed, 'page')} and ${counted(templates, 'template')}.`;
  return (
    <Card title="Savings" description={description}>
      {sampled === 0 ? (
        <p className="text-muted">The savings show here once a page is done.</p>
      ) : (
        <SavingsList savings={savings} pages={sampled} />
      )}
    </Card>
  );
}

export function SummaryCard({ siteId, status }: { siteId: string; status: OptimizationStatus }): ReactNode {
  const [retry, clear] = [useJobChange(siteId, 'retry'), useJobChange(siteId, 'clear')];
  const actions = (
    <IfAllowed to="operate" siteId={siteId}>
      <Button disabled={status.counts.failed === 0} busy={retry.isPending} onClick={() => retry.mutate({})}>
        Retry failed
      </Button>
      <ConfirmDialog
        trigger={<Button>Clear results</Button>}
        title="Clear used CSS and every other result?"
        description="Every page stays cached and is served as the origin sent it, until it is visited or preloaded and its new job is done. Dropped steps are tried again."
        confirm="Clear results"
        danger
        action={() => clear.mutateAsync({})}
      />
    </IfAllowed>
  );
  return (
    <Card title="Jobs" actions={actions}>
      <div className="space-y-4">
        <StateChart {...status} />
        {status.dropped.length > 0 && (
          <ul className="space-y-1 text-[13px] text-warn">
            {status.dropped.map(({ step, pages }) => (
              <li key={step}>
                {steps[step].label}: dropped for{' '}
                <Link href={`?dropped=${step}#pages`} className="underline">
                  {counted(pages, 'page')}
                </Link>
                .
              </li>
            ))}
          </ul>
        )}
        <ErrorNotice error={retry.error} />
      </div>
    </Card>
  );
}
