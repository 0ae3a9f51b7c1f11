import type { ReactNode } from 'react';
import { SiteTabs } from '@/components/sites/site-tabs';
import { PageHeader } from '@/components/ui/page-header';
import { requireSitePage } from '@/lib/api/page-context';

export default async function SiteLayout({
  params,
  children,
}: {
  params: Promise<{ id: string }>;
  children: ReactNode;
}): Promise<ReactNode> {
  const site = await requireSitePage((await params).id);
  return (
    <>
      <PageHeader title={site.name} description={site.url} />
      <SiteTabs siteId={site.id} />
      {children}
    </>
  );
}
