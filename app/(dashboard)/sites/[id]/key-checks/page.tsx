import type { Metadata } from 'next';
import type { ReactNode } from 'react';
import { KeyChecksScreen } from '@/components/site/key-checks/key-checks-screen';
import { requireSitePage, type SitePageProps } from '@/lib/api/page-context';

export const metadata: Metadata = { title: 'Key checks' };

export default async function KeyChecksPage({ params }: SitePageProps): Promise<ReactNode> {
  return <KeyChecksScreen initial={await requireSitePage((await params).id)} />;
}
