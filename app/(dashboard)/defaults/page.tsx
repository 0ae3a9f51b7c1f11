import type { Metadata } from 'next';
import type { ReactNode } from 'react';
import { SettingsForm } from '@/components/settings/form/settings-form';
import { requireAdminPage } from '@/lib/api/page-context';
import { sharedFormFields } from '@/lib/contracts/settings/form-fields';

export const metadata: Metadata = { title: 'Defaults' };

export default async function DefaultsPage(): Promise<ReactNode> {
  await requireAdminPage();
  return <SettingsForm siteId={null} fields={sharedFormFields} />;
}
