import Link from 'next/link';
import type { ReactNode } from 'react';
import { COPY_STATES, variantLabel } from '@/components/site/shared/entry-labels';
import { EntryStateBadge } from '@/components/site/shared/entry-state-badge';
import { FlagLinks } from '@/components/site/shared/flag-links';
import { inspectorHref } from '@/components/site/shared/hrefs';
import { Badge } from '@/components/ui/badge';
import { formatBytes } from '@/components/ui/format';
import { RelativeTime } from '@/components/ui/relative-time';
import type { Column } from '@/components/ui/table';
import type { CachedUrl, ListedCopy } from '@/lib/contracts/cache/listing';
import { readable } from '@/lib/contracts/text/url';

const SHOWN_FLAGS = 3;

function Variants({ copies }: { copies: ListedCopy[] }): ReactNode {
  const [only] = copies;
  if (only && copies.length === 1)
    return only.variant || only.vary.length > 0 ? (
      <p className="text-xs text-muted">{variantLabel(only)}</p>
    ) : null;
  return (
    <details className="text-xs text-muted">
      <summary className="w-fit py-1 hover:text-ink">{copies.length} variants</summary>
      <ul className="space-y-1">
        {copies.map((copy, index) => (
          <li key={index}>
            <span className="block text-ink">{variantLabel(copy)}</span>
            {COPY_STATES[copy.state].label} · <RelativeTime at={copy.storedAt} /> · {formatBytes(copy.bytes)}
          </li>
        ))}
      </ul>
    </details>
  );
}

export function entryColumns(siteId: string): Column<CachedUrl>[] {
  const distinct = <Value,>(values: Value[]): Value[] => [...new Set(values)];
  return [
    {
      header: 'URL',
      className: 'w-full',
      cell: ({ target, copies }) => (
        <div className="space-y-1">
          <div className="flex flex-wrap items-center gap-x-2 gap-y-1">
            <Link
              href={inspectorHref(siteId, target)}
              prefetch={false}
              className="font-medium wrap-anywhere hover:underline"
            >
              {readable(target)}
            </Link>
            {distinct(copies.map(({ status }) => status)).map(
              (status) => status !== 200 && <Badge key={status}>{status}</Badge>,
            )}
            {copies.some(({ optimized }) => optimized) && <Badge tone="info">Optimised</Badge>}
          </div>
          <Variants copies={copies} />
        </div>
      ),
    },
    {
      header: 'Flags',
      className: 'max-md:hidden',
      cell: ({ copies }) => (
        <div className="w-60">
          <FlagLinks
            siteId={siteId}
            flags={distinct(copies.flatMap(({ flags }) => flags))}
            max={SHOWN_FLAGS}
          />
        </div>
      ),
    },
    {
      header: 'State',
      cell: ({ copies }) => (
        <div className="flex flex-wrap gap-1">
          {distinct(copies.map(({ state }) => state)).map((state) => (
            <EntryStateBadge key={state} state={state} />
          ))}
        </div>
      ),
    },
    {
      header: 'Stored',
      numeric: true,
      className: 'text-muted max-sm:hidden',
      cell: ({ copies }) => <RelativeTime at={copies.map(({ storedAt }) => storedAt).sort()[0] ?? ''} />,
    },
    {
      header: 'Size',
      numeric: true,
      className: 'whitespace-nowrap',
      cell: ({ copies }) => formatBytes(copies.reduce((sum, { bytes }) => sum + bytes, 0)),
    },
  ];
}
