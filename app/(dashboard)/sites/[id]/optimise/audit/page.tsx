import type { Metadata } from 'next';
import type { ReactNode } from 'react';
import { PageAuditScreen } from '@/components/site/optimizer/page-audit-screen';
import { requireSitePage, type SitePageProps } from '@/lib/api/page-context';

export const metadata: Metadata = { title: 'Preview and audit' };

export default async function PageAuditPage({ params }: SitePageProps): Promise<ReactNode> {
  return <PageAuditScreen siteId={(await requireSitePage((await params).id)).id} />;
}
