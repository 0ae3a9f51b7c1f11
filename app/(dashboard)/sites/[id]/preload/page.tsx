import type { Metadata } from 'next';
import type { ReactNode } from 'react';
import { PreloadScreen } from '@/components/site/preload/preload-screen';
import { requireSitePage, type SitePageProps } from '@/lib/api/page-context';

export const metadata: Metadata = { title: 'Preload' };

export default async function PreloadPage({ params }: SitePageProps): Promise<ReactNode> {
  return <PreloadScreen site={await requireSitePage((await params).id)} />;
}
