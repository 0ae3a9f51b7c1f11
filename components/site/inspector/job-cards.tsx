import Link from 'next/link';
import type { ReactNode } from 'react';
import { settingHref } from '@/components/settings/setting-href';
import { explainFailure, failureText, savingOf } from '@/components/site/optimizer/labels';
import { SOURCES } from '@/components/site/preload/labels';
import { JobStateBadge } from '@/components/site/shared/job-states';
import { Card } from '@/components/ui/card';
import { DescriptionItem, DescriptionList } from '@/components/ui/description-list';
import { RelativeTime } from '@/components/ui/relative-time';
import type { Inspection } from '@/lib/contracts/cache/inspection';
import { scriptLoadings, stages } from '@/lib/contracts/optimizer/stages';
import { steps } from '@/lib/contracts/optimizer/steps';
import { preloadReasonInfo } from '@/lib/contracts/reasons/preload';

interface JobCardProps {
  siteId: string;
  inspection: Inspection;
}

export function PreloadCard({ siteId, inspection: { preload } }: JobCardProps): ReactNode {
  if (!preload) {
    return (
      <Card title="Preload">
        <p className="text-muted">This URL is not on the preload list.</p>
      </Card>
    );
  }
  const why = preload.state !== 'completed' && preload.reason ? preloadReasonInfo(preload.reason) : undefined;
  return (
    <Card title="Preload" actions={<JobStateBadge state={preload.state} />}>
      <DescriptionList>
        {why && (
          <DescriptionItem label="Why">
            {why.text} {preload.detail}{' '}
            {why.setting && (
              <Link href={settingHref(siteId, why.setting)} className="link">
                Open the setting
              </Link>
            )}
          </DescriptionItem>
        )}
        <DescriptionItem label="Found through">{SOURCES[preload.source]}</DescriptionItem>
        <DescriptionItem label="Last tried">
          {preload.checkedAt ? <RelativeTime at={preload.checkedAt} /> : 'Not yet'}
        </DescriptionItem>
        {preload.durationMs !== null && (
          <DescriptionItem label="Origin time">{Math.round(preload.durationMs)} ms</DescriptionItem>
        )}
      </DescriptionList>
    </Card>
  );
}

function describeServed({ copy }: Inspection): string {
  if (!copy) return 'No copy is stored';
  if (!copy.optimization) return 'As the origin sent it. The optimiser is off, or leaves this response alone';
  return copy.optimized ? 'Optimised' : 'As the origin sent it';
}

export function OptimizationCard({ siteId, inspection }: JobCardProps): ReactNode {
  const { copy, job } = inspection;
  if (!copy && !job) return null;
  const plan = copy?.optimization?.plan;
  const failure = job && explainFailure(job);
  return (
    <Card title="Optimisation" actions={job && <JobStateBadge state={job.state} />}>
      <DescriptionList>
        <DescriptionItem label="Served">{describeServed(inspection)}</DescriptionItem>
        {job?.stage && <DescriptionItem label="Stage">{stages[job.stage].label}</DescriptionItem>}
        {failure && <DescriptionItem label="Why">{failure}</DescriptionItem>}
        {job?.report?.steps.length ? (
          <DescriptionItem label="Steps">
            {job.report.steps.map((step) => steps[step].label).join(' · ')}
          </DescriptionItem>
        ) : null}
        {job?.report?.scripts && (
          <DescriptionItem label="Scripts">{scriptLoadings[job.report.scripts.loading]}</DescriptionItem>
        )}
        {job?.report?.dropped.map(({ step, reason }) => (
          <DescriptionItem key={step} label="Dropped">
            <Link href={settingHref(siteId, steps[step].setting)} className="link">
              {steps[step].label}
            </Link>
            . {failureText(reason)}
          </DescriptionItem>
        ))}
        {job?.bytesBefore ? (
          <DescriptionItem label="Blocking CSS">
            {savingOf(job.bytesBefore, job.bytesAfter)} smaller
          </DescriptionItem>
        ) : null}
        {plan && (
          <DescriptionItem label="Plan">
            <code>{plan.id.slice(0, 12)}</code>, made from {plan.files.length}{' '}
            {plan.files.length === 1 ? 'file' : 'files'}
          </DescriptionItem>
        )}
        {job && (
          <DescriptionItem label="Job">
            <Link href={`/sites/${siteId}/optimise/${job.id}`} className="link">
              Open the job and its browser check
            </Link>
          </DescriptionItem>
        )}
      </DescriptionList>
    </Card>
  );
}
