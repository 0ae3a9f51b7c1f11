'use client';

import { useQueryState } from 'nuqs';
import type { ReactNode } from 'react';
import { Card } from '@/components/ui/card';
import { formatCount } from '@/components/ui/format';
import type { CacheCount, FlagCount } from '@/lib/contracts/cache/listing';

const SHOWN = 10;

function FlagList({
  title,
  flags,
  count,
}: {
  title: string;
  flags: FlagCount[];
  count: CacheCount;
}): ReactNode {
  const [chosen, choose] = useQueryState('flag', { defaultValue: '' });
  if (flags.length === 0) return null;
  return (
    <div>
      <h3 className="mb-1.5 text-xs font-medium text-muted">{title}</h3>
      <ul className="space-y-1">
        {flags.slice(0, SHOWN).map(({ flag, entries }) => (
          <li key={flag}>
            <button
              type="button"
              aria-pressed={flag === chosen}
              onClick={() => choose(flag === chosen ? '' : flag)}
              className="relative flex h-7 w-full items-center justify-between gap-3 overflow-hidden rounded-md border border-transparent px-2 hover:border-edge aria-pressed:border-accent"
            >
              <span
                className="absolute inset-y-0 left-0 bg-accent/10"
                style={{ width: `${(100 * entries) / count.entries}%` }}
              />
              <code className="relative truncate">{flag}</code>
              <span className="relative text-[13px] tabular-nums">
                {formatCount(entries)}
                {count.partial && '+'}
              </span>
            </button>
          </li>
        ))}
      </ul>
    </div>
  );
}

export function FlagsCard({ count }: { count?: CacheCount }): ReactNode {
  if (!count) return null;
  return (
    <Card title="Copies by flag">
      {count.flags.length === 0 ? (
        <p className="text-muted">
          No copy has a flag. Flags come from the origin's <code>Surrogate-Key</code> or{' '}
          <code>Cache-Tag</code> header, and are inferred for WordPress.
        </p>
      ) : (
        <div className="grid grid-cols-1 gap-4">
          <FlagList title="Patterns" flags={count.patterns} count={count} />
          <FlagList title="Commonest flags" flags={count.flags} count={count} />
        </div>
      )}
    </Card>
  );
}
