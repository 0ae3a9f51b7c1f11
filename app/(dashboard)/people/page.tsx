import type { Metadata } from 'next';
import type { ReactNode } from 'react';
import { PeopleScreen } from '@/components/admin/people/people-screen';
import { requireAdminPage } from '@/lib/api/page-context';
import { listSiteNames } from '@/lib/services/site/names';

export const metadata: Metadata = { title: 'People' };

export default async function PeoplePage(): Promise<ReactNode> {
  return <PeopleScreen sites={await listSiteNames(await requireAdminPage(), 'view')} />;
}
