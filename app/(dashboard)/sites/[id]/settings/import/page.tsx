import type { Metadata } from 'next';
import type { ReactNode } from 'react';
import { ImportScreen } from '@/components/site/import/import-screen';
import { requireSitePage, type SitePageProps } from '@/lib/api/page-context';
import { siteFormFields } from '@/lib/contracts/settings/form-fields';

export const metadata: Metadata = { title: 'Import and export' };

export default async function ImportPage({ params }: SitePageProps): Promise<ReactNode> {
  return <ImportScreen site={await requireSitePage((await params).id)} fields={siteFormFields} />;
}
