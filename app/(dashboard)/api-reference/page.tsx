import type { Metadata } from 'next';
import type { ReactNode } from 'react';
import { ReferenceScreen } from '@/components/admin/api-reference/reference-screen';
import { requireSignIn } from '@/lib/api/page-context';

export const metadata: Metadata = { title: 'API reference' };

export default async function ReferencePage(): Promise<ReactNode> {
  await requireSignIn();
  return <ReferenceScreen />;
}
