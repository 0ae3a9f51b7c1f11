import type { Metadata } from 'next';
import type { ReactNode } from 'react';
import { OptimizerScreen } from '@/components/site/optimizer/optimizer-screen';
import { requireSitePage, type SitePageProps } from '@/lib/api/page-context';

export const metadata: Metadata = { title: 'Optimise' };

export default async function OptimisePage({ params }: SitePageProps): Promise<ReactNode> {
  return <OptimizerScreen site={await requireSitePage((await params).id)} />;
}
