import Link from 'next/link';
import type { ReactNode } from 'react';
import { settingHref } from '@/components/settings/setting-href';
import { Badge } from '@/components/ui/badge';
import { Card } from '@/components/ui/card';
import { Notice } from '@/components/ui/notice';
import { Table } from '@/components/ui/table';
import type { PageReport } from '@/lib/contracts/optimizer/optimization';
import { steps } from '@/lib/contracts/optimizer/steps';
import { imageReasons } from '@/lib/contracts/reasons/optimizer';
import { readable } from '@/lib/contracts/text/url';
import { failureText } from './labels';
import { SavingsList } from './savings';
import { ScriptsCard } from './scripts-card';

/** What was done to one page, and what was not. */
export function PageReportCards({ siteId, report }: { siteId: string; report: PageReport }): ReactNode {
  return (
    <>
      {report.dropped.map(({ step, reason, detail }) => (
        <Notice key={step} tone="warn">
          <p>
            <Link href={settingHref(siteId, steps[step].setting)} className="font-medium underline">
              {steps[step].label}
            </Link>
            : dropped for this template. {failureText(reason)} {detail}
          </p>
          <p>
            The other steps are applied. <code>{reason}</code>
          </p>
        </Notice>
      ))}
      <div className="grid gap-4 lg:grid-cols-2">
        <Card title="Savings" description="Uncompressed. Images are compared at their full size.">
          <SavingsList savings={report.savings} />
        </Card>
        <Card
          title="Steps that passed"
          description={
            report.next && (
              <>
                Visitors most often go on to <code>{readable(report.next)}</code>.
              </>
            )
          }
        >
          <ul className="flex flex-wrap gap-1.5">
            {report.steps.map((step) => (
              <li key={step}>
                <Badge>{steps[step].label}</Badge>
              </li>
            ))}
          </ul>
        </Card>
      </div>
      {report.scripts && <ScriptsCard scripts={report.scripts} />}
      {report.skipped.length > 0 && (
        <Card title="Images served as they are" flush>
          <Table
            label="Images served as they are"
            rows={report.skipped}
            rowKey={({ address }) => address}
            columns={[
              {
                header: 'Image',
                cell: ({ address }) => (
                  <span className="font-mono text-[13px] wrap-anywhere">{readable(address)}</span>
                ),
              },
              { header: 'Why', className: 'min-w-48', cell: ({ reason }) => imageReasons[reason] },
            ]}
          />
        </Card>
      )}
    </>
  );
}
