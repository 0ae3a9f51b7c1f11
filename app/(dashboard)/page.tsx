import type { Metadata } from 'next';
import type { ReactNode } from 'react';
import { FleetScreen } from '@/components/fleet/fleet-screen';
import { requireSignIn } from '@/lib/api/page-context';
import { sharedFormFields } from '@/lib/contracts/settings/form-fields';
import { resolveSettings } from '@/lib/contracts/settings/resolve';

export const metadata: Metadata = { title: 'Sites' };

export default async function SitesPage(): Promise<ReactNode> {
  await requireSignIn();
  return (
    <FleetScreen catalogue={{ fields: sharedFormFields, builtIn: resolveSettings('generic', {}, {}) }} />
  );
}
