import Link from 'next/link';
import type { ReactNode } from 'react';
import { settingHref } from '@/components/settings/setting-href';
import { inspectorHref } from '@/components/site/shared/hrefs';
import { Card } from '@/components/ui/card';
import { formatLargeCount, formatShare } from '@/components/ui/format';
import { Notice } from '@/components/ui/notice';
import type { Cause, RangeStats } from '@/lib/contracts/sites/stats';
import { IgnoreButton } from './ignore-button';

const CAUSES_SHOWN = 3;
const URLS_SHOWN = 8;
/** Below either, a cause is not worth a banner. */
const MIN_FOR_NOTICE = { requests: 20, share: 0.1 };

/** Counts and totals are sent apart, so for a moment a count can be ahead. */
function shareOfPasses({ requests }: Cause, { totals }: RangeStats): string {
  return formatShare(Math.min(requests, totals.pass), totals.pass);
}

interface StatsProps {
  siteId: string;
  stats: RangeStats;
}

export function CauseList({ siteId, stats, causes }: StatsProps & { causes: Cause[] }): ReactNode {
  if (causes.length === 0) return null;
  return (
    <ul className="border-l-2 pl-3 text-[13px]">
      {causes.slice(0, CAUSES_SHOWN).map((cause) => (
        <li key={cause.name} className="flex min-h-8 items-center gap-2 tabular-nums">
          <code title={cause.name} className="mr-auto truncate">
            {cause.name}
          </code>
          <IgnoreButton siteId={siteId} cause={cause} />
          <span className="min-w-14 shrink-0 text-right text-muted">
            {formatLargeCount(cause.requests)}
          </span>{' '}
          <span className="w-11 shrink-0 text-right text-xs text-muted">{shareOfPasses(cause, stats)}</span>
        </li>
      ))}
    </ul>
  );
}

/** The largest cause of passes that the Ignore button can remove. */
export function TopCauseNotice({ siteId, stats }: StatsProps): ReactNode {
  const [cause] = stats.reasons
    .flatMap(({ causes }) => causes)
    .filter(({ ignore }) => ignore?.done === false)
    .sort((a, b) => b.requests - a.requests);
  if (!cause || cause.requests < Math.max(MIN_FOR_NOTICE.requests, stats.totals.pass * MIN_FOR_NOTICE.share))
    return null;
  return (
    <Notice tone="info" action={<IgnoreButton siteId={siteId} cause={cause} />}>
      The {cause.kind} <code className="font-semibold">{cause.name}</code> caused{' '}
      {shareOfPasses(cause, stats)} of bypasses. If it makes no difference to the page, ignore it.
    </Notice>
  );
}

export function MissedUrlsCard({ siteId, stats }: StatsProps): ReactNode {
  return (
    <Card title="Most missed URLs">
      {stats.missedUrls.length === 0 && (
        <p className="text-muted">No missed URL was recorded in this time.</p>
      )}
      <ul className="space-y-2.5">
        {stats.missedUrls.slice(0, URLS_SHOWN).map(({ url, requests, reason, text, setting }) => (
          <li key={url} className="flex items-baseline gap-3 text-[13px]">
            {url.includes('*') ? (
              <code title={url} className="mr-auto truncate">
                {url}
              </code>
            ) : (
              <Link
                href={inspectorHref(siteId, url)}
                prefetch={false}
                title={`Inspect ${url}`}
                className="mr-auto truncate hover:underline"
              >
                <code>{url}</code>
              </Link>
            )}{' '}
            <Link
              href={
                setting
                  ? settingHref(siteId, setting)
                  : `/sites/${siteId}/${reason === 'purged' ? 'purges' : 'cache'}`
              }
              prefetch={false}
              title={text}
              className="link shrink-0 text-xs"
            >
              {reason}
            </Link>{' '}
            <span className="min-w-14 shrink-0 text-right font-medium tabular-nums">
              {formatLargeCount(requests)}
            </span>
          </li>
        ))}
      </ul>
    </Card>
  );
}
