import type { ReactNode } from 'react';
import { formatBytes } from '@/components/ui/format';
import type { Savings } from '@/lib/contracts/optimizer/optimization';
import { savingOf } from './labels';

const KINDS: Record<keyof Savings, string> = {
  images: 'Images',
  css: 'Blocking CSS',
  fonts: 'Fonts',
  scripts: 'Scripts',
  html: 'HTML',
};

/** The size of each kind of file before and after, for one page or as the mean of `pages`. */
export function SavingsList({ savings, pages = 1 }: { savings: Savings; pages?: number }): ReactNode {
  const rows = (Object.keys(KINDS) as (keyof Savings)[]).flatMap((kind) => {
    const saving = savings[kind];
    return saving && saving.before > 0 ? [{ kind, ...saving }] : [];
  });
  if (rows.length === 0) return <p className="text-muted">No file has been made smaller.</p>;
  return (
    <dl aria-label="Savings" className="grid grid-cols-[auto_1fr] items-center gap-x-4 gap-y-2.5 text-[13px]">
      {rows.map(({ kind, before, after }) => (
        <div key={kind} className="contents">
          <dt className="text-muted">{KINDS[kind]}</dt>
          <dd className="flex items-center justify-end gap-3 tabular-nums">
            <span className="h-2.5 min-w-6 flex-1 overflow-hidden rounded-sm bg-line max-sm:hidden">
              <span
                className="block h-full bg-hit"
                style={{ width: `${Math.min(100, (100 * after) / before)}%` }}
              />
            </span>
            <span className="w-32 text-right text-muted">
              {formatBytes(Math.round(before / pages))} → {formatBytes(Math.round(after / pages))}
            </span>
            <span className="w-14 text-right font-medium">−{savingOf(before, after)}</span>
          </dd>
        </div>
      ))}
    </dl>
  );
}
