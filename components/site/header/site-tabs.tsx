'use client';

import Link from 'next/link';
import { useSelectedLayoutSegment } from 'next/navigation';
import type { ReactNode } from 'react';
import { useCurrentInView } from '@/components/ui/hooks/use-current-in-view';

export const SITE_TABS = [
  { segment: null, label: 'Overview' },
  { segment: 'cache', label: 'Cache' },
  { segment: 'inspector', label: 'Inspector' },
  { segment: 'key-checks', label: 'Key checks' },
  { segment: 'preload', label: 'Preload' },
  { segment: 'optimise', label: 'Optimise' },
  { segment: 'purges', label: 'Purges' },
  { segment: 'settings', label: 'Settings' },
  { segment: 'connection', label: 'Connection' },
  { segment: 'access', label: 'Access' },
];

export function SiteTabs({ siteId }: { siteId: string }): ReactNode {
  const current = useSelectedLayoutSegment();
  const row = useCurrentInView(current);
  return (
    <nav
      ref={row}
      aria-label="Site"
      className="scrolling-row gap-5 shadow-[inset_0_-1px_var(--color-line)] max-sm:-mx-4 max-sm:px-4 lg:gap-4 xl:gap-6"
    >
      {SITE_TABS.map(({ segment, label }) => (
        <Link
          key={label}
          href={`/sites/${siteId}${segment ? `/${segment}` : ''}`}
          aria-current={segment === current ? 'page' : undefined}
          className="border-b-2 border-transparent py-2.5 font-medium text-muted -outline-offset-2 hover:text-ink aria-[current]:border-accent aria-[current]:text-ink"
        >
          {label}
        </Link>
      ))}
    </nav>
  );
}
