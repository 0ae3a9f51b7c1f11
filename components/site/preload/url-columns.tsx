import clsx from 'clsx';
import { Check, X } from 'lucide-react';
import type { ReactNode } from 'react';
import { JobStateBadge } from '@/components/site/shared/job-states';
import { formatCount } from '@/components/ui/format';
import { RelativeTime } from '@/components/ui/relative-time';
import type { Column } from '@/components/ui/table';
import type { PreloadUrl } from '@/lib/contracts/jobs/preload';
import { preloadReasonInfo } from '@/lib/contracts/reasons/preload';
import { counted } from '@/lib/contracts/text/counted';
import { readable } from '@/lib/contracts/text/url';
import { SOURCES } from './labels';

function Address({
  url: { target, source, visits, reason, detail, failures, state },
}: {
  url: PreloadUrl;
}): ReactNode {
  const info = reason === null ? undefined : preloadReasonInfo(reason);
  const visited = Math.round(visits);
  return (
    <div className="min-w-44 space-y-0.5">
      <p className="font-mono text-[13px] wrap-anywhere">{readable(target)}</p>
      <p className="text-xs text-muted">
        {SOURCES[source]}
        {visited > 0 && ` · ${counted(visited, 'recent visit')}`}
      </p>
      {reason && (
        <p className={clsx('text-[13px] wrap-anywhere', state === 'failed' && 'text-bad')}>
          {info?.text} {detail && `It leads to ${readable(detail)}. `}
          {state === 'pending' && failures > 0 && `Retry ${failures} of 3 is to come. `}
          <code className="text-xs text-muted">{[reason, info?.setting].filter(Boolean).join(' · ')}</code>
        </p>
      )}
    </div>
  );
}

function Variants({ variants }: Pick<PreloadUrl, 'variants'>): ReactNode {
  if (variants.length === 0) return '–';
  const isWarm = ({ result }: PreloadUrl['variants'][number]): boolean =>
    result === 'stored' || result === 'fresh';
  const list = (
    <ul className="text-[13px]">
      {variants.map((variant) => (
        <li key={variant.name} className="flex items-center gap-1 whitespace-nowrap">
          {isWarm(variant) ? (
            <Check aria-label="Cached" className="size-3.5 text-good" />
          ) : (
            <X aria-label="Not cached" className="size-3.5 text-muted" />
          )}
          {variant.name}
          {!isWarm(variant) && variants.length > 1 && (
            <code className="text-xs text-muted">{variant.reason}</code>
          )}
        </li>
      ))}
    </ul>
  );
  if (variants.length <= 2) return list;
  return (
    <details>
      <summary className="cursor-pointer text-[13px] whitespace-nowrap">
        {variants.filter(isWarm).length} of {variants.length} cached
      </summary>
      {list}
    </details>
  );
}

export const URL_COLUMNS: Column<PreloadUrl>[] = [
  { header: 'URL and reason', cell: (url) => <Address url={url} /> },
  { header: 'State', cell: ({ state }) => <JobStateBadge state={state} /> },
  { header: 'Status', numeric: true, cell: ({ status }) => status ?? '–' },
  {
    header: 'Duration',
    numeric: true,
    className: 'whitespace-nowrap',
    cell: ({ durationMs }) => (durationMs === null ? '–' : `${formatCount(Math.round(durationMs))} ms`),
  },
  { header: 'Variants', cell: ({ variants }) => <Variants variants={variants} /> },
  {
    header: 'Checked',
    className: 'text-muted',
    cell: ({ checkedAt }) => (checkedAt ? <RelativeTime at={checkedAt} /> : '–'),
  },
];
