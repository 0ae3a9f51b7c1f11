import Link from 'next/link';
import type { ReactNode } from 'react';
import { settingHref } from '@/components/settings/setting-href';
import { Card } from '@/components/ui/card';
import { formatCount, formatShare } from '@/components/ui/format';
import type { RangeStats } from '@/lib/contracts/sites/stats';
import { CauseList } from './causes';

const LABELS = {
  miss: { title: 'Why requests missed', none: 'No misses in this time.' },
  pass: { title: 'Why requests passed', none: 'No request bypassed the cache in this time.' },
};

interface ReasonsCardProps {
  siteId: string;
  outcome: 'miss' | 'pass';
  stats: RangeStats;
}

export function ReasonsCard({ siteId, outcome, stats }: ReasonsCardProps): ReactNode {
  const reasons = stats.reasons.filter((row) => row.outcome === outcome);
  const total = stats.totals[outcome];
  return (
    <Card title={LABELS[outcome].title}>
      {reasons.length === 0 ? (
        <p className="text-muted">{LABELS[outcome].none}</p>
      ) : (
        <ul className="space-y-4">
          {reasons.map(({ reason, requests, text, setting, causes }) => (
            <li key={reason} className="space-y-1.5">
              <p className="flex items-baseline gap-2 tabular-nums">
                <code className="mr-auto font-medium">{reason}</code>{' '}
                <span className="font-medium">{formatCount(requests)}</span>{' '}
                <span className="w-11 text-right text-xs text-muted">{formatShare(requests, total)}</span>
              </p>
              <div className="h-1 rounded-full bg-line">
                <div
                  className="h-1 min-w-1 rounded-full"
                  style={{ width: `${(requests / total) * 100}%`, background: `var(--color-${outcome})` }}
                />
              </div>
              <p className="text-[13px] leading-snug text-muted">
                {text}{' '}
                {setting && (
                  <Link
                    href={settingHref(siteId, setting)}
                    prefetch={false}
                    aria-label={`Setting behind ${reason}`}
                    className="link"
                  >
                    Setting
                  </Link>
                )}
              </p>
              <CauseList siteId={siteId} stats={stats} causes={causes} />
            </li>
          ))}
        </ul>
      )}
    </Card>
  );
}
