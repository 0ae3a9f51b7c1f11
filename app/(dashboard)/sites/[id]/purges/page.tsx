import type { Metadata } from 'next';
import type { ReactNode } from 'react';
import { DownstreamCard } from '@/components/site/purges/downstream/downstream-card';
import { PurgeLog } from '@/components/site/purges/purge-log';
import { PurgePluginCard } from '@/components/site/purges/purge-plugin-card';
import { requireSitePage, type SitePageProps } from '@/lib/api/page-context';

export const metadata: Metadata = { title: 'Purges' };

export default async function PurgesPage({ params }: SitePageProps): Promise<ReactNode> {
  const site = await requireSitePage((await params).id);
  return (
    <div className="grid items-start gap-5 lg:grid-cols-[3fr_2fr]">
      <PurgeLog siteId={site.id} />
      <div className="grid min-w-0 gap-5">
        <DownstreamCard siteId={site.id} />
        <PurgePluginCard site={site} />
      </div>
    </div>
  );
}
