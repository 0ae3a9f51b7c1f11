import type { ReactNode } from 'react';
import { OverviewScreen } from '@/components/site/overview/overview-screen';
import { requireSitePage, type SitePageProps } from '@/lib/api/page-context';
import { presets } from '@/lib/contracts/settings/presets';

export default async function OverviewPage({ params }: SitePageProps): Promise<ReactNode> {
  return <OverviewScreen initial={await requireSitePage((await params).id)} presets={presets} />;
}
