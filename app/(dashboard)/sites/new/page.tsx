import type { Metadata } from 'next';
import type { ReactNode } from 'react';
import { AddSite } from '@/components/site/connection/add-site';
import { PageHeader } from '@/components/ui/page-header';
import { requireAdminPage } from '@/lib/api/page-context';
import { presets } from '@/lib/contracts/settings/presets';

export const metadata: Metadata = { title: 'Add a site' };

export default async function NewSitePage(): Promise<ReactNode> {
  await requireAdminPage();
  return (
    <div className="mx-auto w-full max-w-xl space-y-5">
      <PageHeader
        title="Add a site"
        description="Nothing is installed on it, and its visitors notice nothing yet."
      />
      <AddSite presets={presets} />
    </div>
  );
}
