'use client';

import { useQueryState } from 'nuqs';
import type { ReactNode } from 'react';
import { IfAllowed } from '@/components/access/current-user';
import { fieldError } from '@/components/api/client';
import { NoWorkerNotice } from '@/components/shared/no-worker-notice';
import { JobStateBadge } from '@/components/site/shared/job-states';
import { Button } from '@/components/ui/button';
import { Card } from '@/components/ui/card';
import { EmptyState } from '@/components/ui/empty-state';
import { Field, Input, Select } from '@/components/ui/form/field';
import { Form, FormError } from '@/components/ui/form/form';
import { Notice } from '@/components/ui/notice';
import { QueryState } from '@/components/ui/query/query-state';
import { RelativeTime } from '@/components/ui/relative-time';
import { type Column, Table } from '@/components/ui/table';
import type { PageAudit } from '@/lib/contracts/optimizer/page-audit';
import { readable } from '@/lib/contracts/text/url';
import { BackLink } from './back-link';
import { levelLabel } from './labels';
import { PageAuditView, formatLcp } from './page-audit-result';
import { useAudits, useNewAudit, useOptimizations } from './queries';

function AuditForm({ siteId, onStart }: { siteId: string; onStart(id: string): void }): ReactNode {
  const create = useNewAudit(siteId);
  const [url] = useQueryState('url');
  return (
    <Card
      title="Preview and audit a page"
      description="Optimises one page, measures it before and after, and gives you a link to see it. What visitors get does not change."
    >
      <Form
        error={create.error}
        className="grid gap-3"
        onSubmit={(values) =>
          create.mutate(
            { url: values.url, level: values.level || undefined },
            { onSuccess: ({ id }) => onStart(id) },
          )
        }
      >
        <div className="grid items-start gap-3 sm:grid-cols-[1fr_14rem_auto]">
          <Field label="Page" error={fieldError(create.error, 'url')}>
            <Input name="url" defaultValue={url || '/'} placeholder="A path or a full URL" />
          </Field>
          <Field label="With">
            <Select name="level" defaultValue={url ? '' : 'maximum'}>
              <option value="">{levelLabel(null)}</option>
              <option value="safe">{levelLabel('safe')}</option>
              <option value="maximum">{levelLabel('maximum')}</option>
            </Select>
          </Field>
          <Button type="submit" variant="primary" busy={create.isPending} className="sm:mt-6.5">
            Run audit
          </Button>
        </div>
        <FormError error={create.error} />
      </Form>
    </Card>
  );
}

function columnsFor(choose: (id: string) => void): Column<PageAudit>[] {
  return [
    {
      header: 'Page',
      cell: ({ id, target }) => (
        <button
          type="button"
          className="link text-left font-mono text-[13px] wrap-anywhere"
          onClick={() => choose(id)}
        >
          {readable(target)}
        </button>
      ),
    },
    { header: 'With', className: 'whitespace-nowrap', cell: ({ level }) => levelLabel(level) },
    { header: 'State', cell: ({ state }) => <JobStateBadge state={state} /> },
    {
      header: 'LCP',
      numeric: true,
      className: 'whitespace-nowrap',
      cell: ({ result }) => (result ? `${formatLcp(result.before)} → ${formatLcp(result.after)}` : '–'),
    },
    {
      header: 'When',
      numeric: true,
      className: 'whitespace-nowrap',
      cell: ({ createdAt }) => <RelativeTime at={createdAt} />,
    },
  ];
}

export function PageAuditScreen({ siteId }: { siteId: string }): ReactNode {
  const [chosen, choose] = useQueryState('audit');
  const status = useOptimizations(siteId).data;
  const empty = (
    <Card>
      <EmptyState title="No audits yet">Each is kept for seven days, with its preview link.</EmptyState>
    </Card>
  );
  return (
    <>
      <BackLink siteId={siteId} />
      <IfAllowed to="operate" siteId={siteId}>
        <AuditForm siteId={siteId} onStart={choose} />
      </IfAllowed>
      {status?.workers === 0 && <NoWorkerNotice />}
      {status?.problem && <Notice tone="warn">{status.problem}</Notice>}
      <QueryState query={useAudits(siteId)} height={240} empty={(audits) => audits.length === 0 && empty}>
        {(audits) => {
          const shown = audits.find(({ id }) => id === chosen) ?? audits[0];
          return (
            <>
              {shown && <PageAuditView siteId={siteId} audit={shown} />}
              {audits.length > 1 && (
                <Card title="Recent audits" flush>
                  <Table
                    label="Recent audits"
                    columns={columnsFor(choose)}
                    rows={audits}
                    rowKey={({ id }) => id}
                  />
                </Card>
              )}
            </>
          );
        }}
      </QueryState>
    </>
  );
}
