import type { Metadata } from 'next';
import type { ReactNode } from 'react';
import { SettingsHistory } from '@/components/settings/settings-history';
import { requireSitePage, type SitePageProps } from '@/lib/api/page-context';
import { siteFormFields } from '@/lib/contracts/settings/form-fields';

export const metadata: Metadata = { title: 'Settings history' };

export default async function HistoryPage({ params }: SitePageProps): Promise<ReactNode> {
  const site = await requireSitePage((await params).id);
  return <SettingsHistory siteId={site.id} fields={siteFormFields} />;
}
