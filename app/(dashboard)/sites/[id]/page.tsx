import type { ReactNode } from 'react';
import { Overview } from '@/components/site/overview/overview-screen';
import { requireSitePage, type SitePageProps } from '@/lib/api/page-context';
import { presets } from '@/lib/contracts/settings/presets';

export default async function OverviewPage({ params }: SitePageProps): Promise<ReactNode> {
  return <Overview initial={await requireSitePage((await params).id)} presets={presets} />;
}
