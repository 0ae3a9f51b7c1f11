import type { Metadata } from 'next';
import type { ReactNode } from 'react';
import { SettingsHistory } from '@/components/settings/settings-history';
import { requireAdminPage } from '@/lib/api/page-context';
import { siteFormFields } from '@/lib/contracts/settings/form-fields';

export const metadata: Metadata = { title: 'History of the defaults' };

export default async function DefaultsHistoryPage(): Promise<ReactNode> {
  await requireAdminPage();
  return <SettingsHistory siteId={null} fields={siteFormFields} />;
}
