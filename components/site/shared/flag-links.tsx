import Link from 'next/link';
import type { ReactNode } from 'react';
import { cacheHref } from './hrefs';

export const CHIP =
  'max-w-full truncate rounded-md border bg-subtle px-1.5 py-0.5 font-mono text-xs/5 hover:border-edge';

/** Each flag leads to the pages that have it. */
export function FlagLinks({
  siteId,
  flags,
  max,
}: {
  siteId: string;
  flags: string[];
  max: number;
}): ReactNode {
  return (
    <span className="flex flex-wrap items-center gap-1">
      {flags.slice(0, max).map((flag) => (
        <Link key={flag} href={cacheHref(siteId, flag)} prefetch={false} className={CHIP}>
          {flag}
        </Link>
      ))}
      {flags.length > max && <span className="text-xs text-muted">+{flags.length - max}</span>}
    </span>
  );
}
