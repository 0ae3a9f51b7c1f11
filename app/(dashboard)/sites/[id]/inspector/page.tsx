import type { Metadata } from 'next';
import type { ReactNode } from 'react';
import { InspectorScreen } from '@/components/site/inspector/inspector-screen';
import { requireSitePage, type SitePageProps } from '@/lib/api/page-context';

export const metadata: Metadata = { title: 'Inspector' };

export default async function InspectorPage({ params }: SitePageProps): Promise<ReactNode> {
  return <InspectorScreen site={await requireSitePage((await params).id)} />;
}
