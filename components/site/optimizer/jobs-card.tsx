'use client';

import clsx from 'clsx';
import Link from 'next/link';
import type { ReactNode } from 'react';
import { usePagedQuery } from '@/components/api/use-paged-query';
import { DEVICES } from '@/components/site/shared/entry-labels';
import { JobStateBadge } from '@/components/site/shared/job-states';
import { Card } from '@/components/ui/card';
import { EmptyState } from '@/components/ui/empty-state';
import { formatCount } from '@/components/ui/format';
import { LoadMore } from '@/components/ui/query/load-more';
import { QueryState } from '@/components/ui/query/query-state';
import { Filter, UrlSearch, useFilters } from '@/components/ui/query/url-filters';
import { type Column, Table } from '@/components/ui/table';
import type { OptimizationJob, OptimizationStatus, Savings } from '@/lib/contracts/optimizer/optimization';
import { stages } from '@/lib/contracts/optimizer/stages';
import { steps } from '@/lib/contracts/optimizer/steps';
import { readable } from '@/lib/contracts/text/url';
import { bytesOrDash, explainFailure, OPTIMIZATION_STATE_SERIES } from './labels';
import { optimizationsKey, optimizationsPath, REFRESH_MS } from './queries';

function bytesSaved(savings: Savings): number {
  return Object.values(savings).reduce((sum, saving) => sum + (saving ? saving.before - saving.after : 0), 0);
}

function columnsFor(siteId: string): Column<OptimizationJob>[] {
  const figure = { numeric: true, className: 'whitespace-nowrap' };
  return [
    {
      header: 'URL',
      cell: (job) => (
        <div className="min-w-44 space-y-0.5">
          <Link
            href={`/sites/${siteId}/optimise/${job.id}`}
            prefetch={false}
            className="link font-mono text-[13px] wrap-anywhere"
          >
            {readable(job.target)}
          </Link>
          <p className={clsx('text-[13px] wrap-anywhere', job.state === 'failed' && 'text-bad')}>
            {explainFailure(job)}
          </p>
          {job.report?.dropped.map(({ step }) => (
            <p key={step} className="text-[13px] text-warn">
              Dropped: {steps[step].label}
            </p>
          ))}
        </div>
      ),
    },
    { header: 'State', cell: ({ state }) => <JobStateBadge state={state} /> },
    {
      header: 'Stage',
      className: 'whitespace-nowrap',
      cell: ({ stage }) => (stage ? stages[stage].label : 'All done'),
    },
    { header: 'Device', cell: ({ device }) => DEVICES[device] },
    {
      header: 'Blocking CSS',
      ...figure,
      cell: ({ bytesBefore, bytesAfter }) =>
        bytesBefore ? `${bytesOrDash(bytesBefore)} → ${bytesOrDash(bytesAfter)}` : '–',
    },
    {
      header: 'Total saved',
      ...figure,
      cell: ({ report }) => bytesOrDash(report && Math.max(0, bytesSaved(report.savings))),
    },
    { header: 'Attempts', ...figure, cell: ({ attempts }) => attempts },
  ];
}

export function JobsCard({ siteId, status }: { siteId: string; status: OptimizationStatus }): ReactNode {
  const { search, filtered } = useFilters(['state', 'dropped']);
  const query = usePagedQuery<OptimizationJob>(
    [...optimizationsKey(siteId), 'jobs', search],
    `${optimizationsPath(siteId)}/jobs?${search}`,
    REFRESH_MS,
  );
  const empty = filtered ? (
    <EmptyState title="No page matches">A page gets a job when it is stored in the cache.</EmptyState>
  ) : (
    <EmptyState title="No jobs yet">Each page gets one when it is next visited or preloaded.</EmptyState>
  );
  return (
    <Card title="Pages" id="pages" description="Sizes are uncompressed." flush>
      <div className="grid gap-2 px-5 pb-4 sm:grid-cols-[2fr_1fr_1fr]">
        <UrlSearch />
        <Filter
          name="state"
          options={OPTIMIZATION_STATE_SERIES.map(({ key, label }) => [
            key,
            `${label} (${formatCount(status.counts[key])})`,
          ])}
        />
        <Filter
          name="dropped"
          noun="dropped step"
          options={status.dropped.map(({ step }) => [step, steps[step].label])}
        />
      </div>
      <QueryState query={query} height={320} empty={(jobs) => jobs.length === 0 && empty}>
        {(jobs) => (
          <Table
            label="Optimisation jobs"
            columns={columnsFor(siteId)}
            rows={jobs}
            rowKey={(job) => job.id}
          />
        )}
      </QueryState>
      <LoadMore query={query} />
    </Card>
  );
}
