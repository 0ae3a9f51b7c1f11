import Link from 'next/link';
import type { ReactNode } from 'react';
import { settingHref } from '@/components/settings/setting-href';
import { explain, failureText, savingOf } from '@/components/site/optimizer/labels';
import { SOURCES } from '@/components/site/preload/labels';
import { StateBadge } from '@/components/site/shared/job-states';
import { Card } from '@/components/ui/card';
import { Fact, Facts } from '@/components/ui/description-list';
import { RelativeTime } from '@/components/ui/relative-time';
import type { Inspection } from '@/lib/contracts/cache/inspection';
import { steps } from '@/lib/contracts/optimizer/steps';
import { preloadReasonInfo } from '@/lib/contracts/reasons/preload';

interface WorkCardProps {
  siteId: string;
  inspection: Inspection;
}

export function PreloadCard({ siteId, inspection: { preload } }: WorkCardProps): ReactNode {
  if (!preload) {
    return (
      <Card title="Preload">
        <p className="text-muted">This URL is not on the preload list.</p>
      </Card>
    );
  }
  const why = preload.state !== 'completed' && preload.reason ? preloadReasonInfo(preload.reason) : undefined;
  return (
    <Card title="Preload" actions={<StateBadge state={preload.state} />}>
      <Facts>
        {why && (
          <Fact label="Why">
            {why.text} {preload.detail}{' '}
            {why.setting && (
              <Link href={settingHref(siteId, why.setting)} className="link">
                Open the setting
              </Link>
            )}
          </Fact>
        )}
        <Fact label="Found through">{SOURCES[preload.source]}</Fact>
        <Fact label="Last tried">
          {preload.checkedAt ? <RelativeTime at={preload.checkedAt} /> : 'Not yet'}
        </Fact>
        {preload.durationMs !== null && <Fact label="Origin time">{Math.round(preload.durationMs)} ms</Fact>}
      </Facts>
    </Card>
  );
}

function servedWords({ copy }: Inspection): string {
  if (!copy) return 'No copy is stored';
  if (!copy.optimization) return 'As the origin sent it. The optimiser is off, or leaves this response alone';
  return copy.optimized ? 'Optimised' : 'As the origin sent it';
}

export function OptimizationCard({ siteId, inspection }: WorkCardProps): ReactNode {
  const { copy, job } = inspection;
  if (!copy && !job) return null;
  const plan = copy?.optimization?.plan;
  const trouble = job && explain(job);
  return (
    <Card title="Optimisation" actions={job && <StateBadge state={job.state} />}>
      <Facts>
        <Fact label="Served">{servedWords(inspection)}</Fact>
        {trouble && <Fact label="Why">{trouble}</Fact>}
        {job?.report?.steps.length ? (
          <Fact label="Steps">{job.report.steps.map((step) => steps[step].label).join(' · ')}</Fact>
        ) : null}
        {job?.report?.dropped.map(({ step, reason }) => (
          <Fact key={step} label="Left out">
            <Link href={settingHref(siteId, steps[step].setting)} className="link">
              {steps[step].label}
            </Link>
            . {failureText(reason)}
          </Fact>
        ))}
        {job?.bytesBefore ? (
          <Fact label="Blocking CSS">{savingOf(job.bytesBefore, job.bytesAfter)} smaller</Fact>
        ) : null}
        {plan && (
          <Fact label="Plan">
            <code>{plan.id.slice(0, 12)}</code>, made from {plan.files.length}{' '}
            {plan.files.length === 1 ? 'file' : 'files'}
          </Fact>
        )}
        {job && (
          <Fact label="Job">
            <Link href={`/sites/${siteId}/optimise/${job.id}`} className="link">
              Open the job and its proof
            </Link>
          </Fact>
        )}
      </Facts>
    </Card>
  );
}
