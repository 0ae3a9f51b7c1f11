import type { Metadata } from 'next';
import type { ReactNode } from 'react';
import { ConnectionScreen } from '@/components/site/connection/connection-screen';
import { requireSitePage, type SitePageProps } from '@/lib/api/page-context';
import { presets } from '@/lib/contracts/settings/presets';

export const metadata: Metadata = { title: 'Connection' };

export default async function ConnectionPage({ params }: SitePageProps): Promise<ReactNode> {
  return <ConnectionScreen initial={await requireSitePage((await params).id)} presets={presets} />;
}
