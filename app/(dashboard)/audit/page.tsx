import type { Metadata } from 'next';
import type { ReactNode } from 'react';
import { AuditCard } from '@/components/access/audit/audit-card';
import { PageHeader } from '@/components/ui/page-header';
import { requireAdminPage } from '@/lib/api/page-context';
import { listSiteNames } from '@/lib/services/site/names';

export const metadata: Metadata = { title: 'Audit log' };

export default async function AuditPage(): Promise<ReactNode> {
  const sites = await listSiteNames(await requireAdminPage(), 'view');
  return (
    <>
      <PageHeader title="Audit log" description="Who changed or cleared what, on every site." />
      <AuditCard sites={sites} />
    </>
  );
}
