import { ArrowLeft } from 'lucide-react';
import Link from 'next/link';
import type { ReactNode } from 'react';

export function BackLink({ siteId }: { siteId: string }): ReactNode {
  return (
    <Link
      href={`/sites/${siteId}/optimise`}
      className="flex w-fit items-center gap-1.5 text-muted hover:text-ink"
    >
      <ArrowLeft className="size-4" /> All pages
    </Link>
  );
}
