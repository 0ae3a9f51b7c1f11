import type { Metadata } from 'next';
import type { ReactNode } from 'react';
import { SiteList } from '@/components/sites/site-list';
import { requireSignIn } from '@/lib/api/page-context';
import { presets } from '@/lib/contracts/settings/presets';

export const metadata: Metadata = { title: 'Sites' };

export default async function SitesPage(): Promise<ReactNode> {
  await requireSignIn();
  return <SiteList presets={presets} />;
}
