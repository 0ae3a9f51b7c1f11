import type { Metadata } from 'next';
import type { ReactNode } from 'react';
import { AccessScreen } from '@/components/site/access/access-screen';
import { requireSitePage, type SitePageProps } from '@/lib/api/page-context';

export const metadata: Metadata = { title: 'Access' };

export default async function AccessPage({ params }: SitePageProps): Promise<ReactNode> {
  return <AccessScreen site={await requireSitePage((await params).id)} />;
}
