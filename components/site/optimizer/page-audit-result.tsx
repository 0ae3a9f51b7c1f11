'use client';

import { ExternalLink } from 'lucide-react';
import Link from 'next/link';
import type { ReactNode } from 'react';
import { settingHref } from '@/components/settings/setting-href';
import { Badge } from '@/components/ui/badge';
import { ButtonLink } from '@/components/ui/button';
import { Card } from '@/components/ui/card';
import { EmptyState } from '@/components/ui/empty-state';
import { formatBytes, formatCount, formatDuration } from '@/components/ui/format';
import { Notice } from '@/components/ui/notice';
import { StatTile, StatTiles } from '@/components/ui/stat-tiles';
import { type Column, Table } from '@/components/ui/table';
import type { AuditResult, PageAudit, Vitals } from '@/lib/contracts/optimizer/page-audit';
import { readable } from '@/lib/contracts/text/url';
import { failureText, levelLabel } from './labels';
import { PageReportCards } from './page-report';

export function formatLcp({ lcpMs }: Vitals): string {
  return lcpMs === null ? '–' : `${(lcpMs / 1000).toFixed(1)} s`;
}

const VITALS: [label: string, format: (vitals: Vitals) => string][] = [
  ['Largest Contentful Paint', formatLcp],
  ['Cumulative Layout Shift', ({ cls }) => cls.toFixed(2)],
  ['Transferred', ({ bytes }) => formatBytes(bytes)],
  ['Requests', ({ requests }) => formatCount(requests)],
];

const ASSET_COLUMNS: Column<AuditResult['shortLived'][number]>[] = [
  {
    header: 'File',
    className: 'min-w-52',
    cell: ({ address, replaced }) => (
      <>
        <span className="mr-2 font-mono text-[13px] wrap-anywhere">{readable(address)}</span>
        {replaced && <Badge tone="good">Replaced when optimised</Badge>}
      </>
    ),
  },
  { header: 'Size', numeric: true, className: 'whitespace-nowrap', cell: ({ bytes }) => formatBytes(bytes) },
  {
    header: 'Cache lifetime',
    numeric: true,
    className: 'whitespace-nowrap',
    cell: ({ seconds }) =>
      seconds === null ? 'Not stated' : seconds === 0 ? 'Not at all' : formatDuration(seconds),
  },
];

function Result({ siteId, result }: { siteId: string; result: AuditResult }): ReactNode {
  const { before, after, shortLived, report, failure } = result;
  const advice = (
    <>
      Returning visitors fetch these again. For the site's own files, raise{' '}
      <Link href={settingHref(siteId, 'browser.staticSeconds')} className="link">
        their browser lifetime
      </Link>
      .
    </>
  );
  return (
    <>
      {failure && (
        <Notice tone="bad">
          This page would be served as the origin sent it. {failureText(failure.reason)} {failure.detail}
        </Notice>
      )}
      <StatTiles>
        {VITALS.map(([label, format]) => (
          <StatTile key={label} label={label} value={format(after)} hint={`Before: ${format(before)}`} />
        ))}
      </StatTiles>
      <p className="text-[13px] text-muted">
        One load on a phone, over a simulated slow 4G connection, before any scrolling. Other sites' files
        count only if the browser may reach them.
      </p>
      {report && <PageReportCards siteId={siteId} report={report} />}
      <Card title="Cached for under 30 days" description={shortLived.length > 0 && advice} flush>
        {shortLived.length === 0 ? (
          <EmptyState title="None">
            Browsers may keep each of this page's files for 30 days or more.
          </EmptyState>
        ) : (
          <Table
            label="Files cached for under 30 days"
            columns={ASSET_COLUMNS}
            rows={shortLived}
            rowKey={({ address }) => address}
          />
        )}
      </Card>
    </>
  );
}

export function PageAuditView({ siteId, audit }: { siteId: string; audit: PageAudit }): ReactNode {
  const { state, result, previewUrl, untouchedUrl } = audit;
  const inNewTab = { target: '_blank', rel: 'noreferrer', prefetch: false };
  return (
    <>
      <div className="flex flex-wrap items-center justify-between gap-3">
        <div className="flex min-w-0 flex-wrap items-center gap-2.5">
          <h2 className="font-mono text-[15px] font-semibold wrap-anywhere">{readable(audit.target)}</h2>
          <Badge>{levelLabel(audit.level)}</Badge>
        </div>
        <div className="flex flex-wrap gap-2">
          <ButtonLink href={untouchedUrl} {...inNewTab}>
            Open original <ExternalLink />
          </ButtonLink>
          {previewUrl && (
            <ButtonLink href={previewUrl} variant="primary" {...inNewTab}>
              Open optimised <ExternalLink />
            </ButtonLink>
          )}
        </div>
      </div>
      {state === 'pending' && <Notice tone="info">Waiting for the worker to finish its batch.</Notice>}
      {state === 'inProgress' && (
        <Notice tone="info">
          The page is being optimised, checked and measured. This takes up to a minute.
        </Notice>
      )}
      {state === 'failed' && (
        <Notice tone="bad">
          {failureText(audit.reason ?? '')} {audit.detail}
        </Notice>
      )}
      {result && <Result siteId={siteId} result={result} />}
    </>
  );
}
