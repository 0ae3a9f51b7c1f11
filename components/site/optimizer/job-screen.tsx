'use client';

import { useRouter } from 'next/navigation';
import type { ReactNode } from 'react';
import { IfAllowed } from '@/components/access/current-user';
import { DEVICES } from '@/components/site/shared/entry-labels';
import { JobStateBadge } from '@/components/site/shared/job-states';
import { Badge } from '@/components/ui/badge';
import { Button, ButtonLink } from '@/components/ui/button';
import { ErrorNotice, Notice } from '@/components/ui/notice';
import { QueryState } from '@/components/ui/query/query-state';
import { StatTile, StatTiles } from '@/components/ui/stat-tiles';
import type { JobDetail } from '@/lib/contracts/optimizer/optimization';
import { steps } from '@/lib/contracts/optimizer/steps';
import { readable } from '@/lib/contracts/text/url';
import { BackLink } from './back-link';
import { bytesOrDash, explainFailure, savingOf } from './labels';
import { PageReportCards } from './page-report';
import { useJob, useJobChange, useOptimizations } from './queries';
import { ScreenshotsCard } from './screenshots-card';
import { JobStages } from './stages';
import { StylesheetsCard } from './stylesheets-card';

function Job({ siteId, job }: { siteId: string; job: JobDetail }): ReactNode {
  const router = useRouter();
  const [retry, clear] = [useJobChange(siteId, 'retry'), useJobChange(siteId, 'clear')];
  const { state, template, bytesBefore, bytesAfter } = job;
  const { data: status } = useOptimizations(siteId);
  const choice = { urls: [job.target] };
  const problem = explainFailure(job);
  return (
    <>
      <div className="flex flex-wrap items-center justify-between gap-3">
        <div className="flex min-w-0 flex-wrap items-center gap-2.5">
          <h2 className="font-mono text-[15px] font-semibold wrap-anywhere">{readable(job.target)}</h2>
          <JobStateBadge state={state} />
          {job.device !== 'all' && <Badge>{DEVICES[job.device]}</Badge>}
        </div>
        <IfAllowed to="operate" siteId={siteId}>
          <div className="flex flex-wrap gap-2">
            <ButtonLink href={`/sites/${siteId}/optimise/audit?url=${encodeURIComponent(job.target)}`}>
              Audit
            </ButtonLink>
            {state === 'failed' && (
              <Button variant="primary" busy={retry.isPending} onClick={() => retry.mutate(choice)}>
                Retry
              </Button>
            )}
            <Button
              busy={clear.isPending}
              onClick={() =>
                clear.mutate(choice, { onSuccess: () => router.push(`/sites/${siteId}/optimise`) })
              }
            >
              {state === 'failed' ? 'Clear failure' : 'Clear result'}
            </Button>
          </div>
        </IfAllowed>
      </div>
      {status && <JobStages job={job} steps={status.steps} />}
      <ErrorNotice error={retry.error ?? clear.error} />
      {problem && (
        <Notice tone={state === 'failed' ? 'bad' : 'warn'}>
          <p>{problem}</p>
          <p>
            {bytesBefore === null
              ? 'Visitors get the page as the origin sent it.'
              : 'Visitors get the page with the stages that are done.'}{' '}
            <code>{job.reason}</code>
          </p>
        </Notice>
      )}
      {template?.notes.map((note) => (
        <Notice key={note} tone="info">
          {note}
        </Notice>
      ))}
      <StatTiles>
        <StatTile label="Blocking CSS before" value={bytesOrDash(bytesBefore)} />
        <StatTile label="After" value={bytesOrDash(bytesAfter)} />
        <StatTile label="Saved" value={savingOf(bytesBefore, bytesAfter)} />
        <StatTile label="Attempts" value={job.attempts} />
      </StatTiles>
      {job.report && <PageReportCards siteId={siteId} report={job.report} />}
      {template?.dropped.map(
        ({ step, pictures, detail }) =>
          pictures.length > 0 && (
            <ScreenshotsCard
              key={step}
              siteId={siteId}
              title={`With the dropped step: ${steps[step].label}`}
              template={{ ...template, pictures }}
              first={detail?.startsWith('At phone') ? 'phone' : 'desktop'}
            />
          ),
      )}
      {template && template.pictures.length > 0 && <ScreenshotsCard siteId={siteId} template={template} />}
      {template && template.sheets.length > 0 && <StylesheetsCard siteId={siteId} sheets={template.sheets} />}
    </>
  );
}

export function JobScreen({ siteId, jobId }: { siteId: string; jobId: string }): ReactNode {
  return (
    <>
      <BackLink siteId={siteId} />
      <QueryState query={useJob(siteId, jobId)} height={480}>
        {(job) => <Job siteId={siteId} job={job} />}
      </QueryState>
    </>
  );
}
