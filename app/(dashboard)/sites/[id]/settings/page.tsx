import type { Metadata } from 'next';
import type { ReactNode } from 'react';
import { SettingsForm } from '@/components/settings/form/settings-form';
import { ImportLink } from '@/components/site/import/import-link';
import { Notice } from '@/components/ui/notice';
import { requireSitePage, type SitePageProps } from '@/lib/api/page-context';
import { siteFormFields } from '@/lib/contracts/settings/form-fields';

export const metadata: Metadata = { title: 'Settings' };

export default async function SettingsPage({ params }: SitePageProps): Promise<ReactNode> {
  const site = await requireSitePage((await params).id);
  return (
    <>
      {site.preset === 'standard' && (
        <Notice tone="info">
          This site is a standard HTTP cache: the origin's headers decide what is stored and for how long. The
          lifespans and browser headers below do not apply.
        </Notice>
      )}
      <SettingsForm siteId={site.id} fields={siteFormFields} actions={<ImportLink siteId={site.id} />} />
    </>
  );
}
