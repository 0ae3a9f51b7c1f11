'use client';

import { type ReactNode, useState } from 'react';
import { Card } from '@/components/ui/card';
import { formatBytes } from '@/components/ui/format';
import { QueryState } from '@/components/ui/query/query-state';
import type { PlanReport } from '@/lib/contracts/optimizer/optimization';
import { stylesheetReasons } from '@/lib/contracts/reasons/optimizer';
import { readable } from '@/lib/contracts/text/url';
import { useUsedCss } from './queries';

type Stylesheet = PlanReport['sheets'][number];

function UsedCss({ siteId, hash }: { siteId: string; hash: string }): ReactNode {
  return (
    <QueryState query={useUsedCss(siteId, hash)} height={80}>
      {(css) => (
        <pre
          tabIndex={0}
          className="mt-2 max-h-72 overflow-y-auto rounded-lg border bg-subtle p-3 font-mono text-xs whitespace-pre-wrap wrap-anywhere"
        >
          {css}
        </pre>
      )}
    </QueryState>
  );
}

function StylesheetRow({ siteId, stylesheet }: { siteId: string; stylesheet: Stylesheet }): ReactNode {
  const [open, setOpen] = useState(false);
  const { url, bytesBefore, bytesAfter, css, reason, detail } = stylesheet;
  return (
    <li className="border-t px-5 py-3 text-[13px]">
      <div className="flex flex-wrap justify-between gap-x-4 gap-y-1">
        <span className="min-w-0 font-mono wrap-anywhere">{readable(url)}</span>
        <span className="whitespace-nowrap text-muted tabular-nums">
          {bytesAfter === undefined
            ? 'Stays linked'
            : `${formatBytes(bytesBefore)} → ${formatBytes(bytesAfter)}`}
        </span>
      </div>
      {reason && (
        <p className="mt-1 text-muted wrap-anywhere">
          {stylesheetReasons[reason]} {detail}
        </p>
      )}
      {css && bytesAfter !== 0 && (
        <details className="mt-1" onToggle={(event) => setOpen(event.currentTarget.open)}>
          <summary className="w-fit cursor-pointer text-muted hover:text-ink">Used CSS</summary>
          {open && <UsedCss siteId={siteId} hash={css} />}
        </details>
      )}
    </li>
  );
}

export function StylesheetsCard({ siteId, sheets }: { siteId: string; sheets: Stylesheet[] }): ReactNode {
  return (
    <Card title="Stylesheets" description="In the order in which the page links them." flush>
      <ul>
        {sheets.map((stylesheet, index) => (
          <StylesheetRow key={index} siteId={siteId} stylesheet={stylesheet} />
        ))}
      </ul>
    </Card>
  );
}
