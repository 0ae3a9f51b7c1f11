import type { Metadata } from 'next';
import type { ReactNode } from 'react';
import { CacheScreen } from '@/components/site/cache/cache-screen';
import { requireSitePage, type SitePageProps } from '@/lib/api/page-context';

export const metadata: Metadata = { title: 'Cache' };

export default async function CachePage({ params }: SitePageProps): Promise<ReactNode> {
  return <CacheScreen site={await requireSitePage((await params).id)} />;
}
