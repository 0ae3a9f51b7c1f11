import type { Metadata } from 'next';
import type { ReactNode } from 'react';
import { SchedulerScreen } from '@/components/admin/scheduler/scheduler-screen';
import { requireSignIn } from '@/lib/api/page-context';
import { listSiteNames } from '@/lib/services/site/names';

export const metadata: Metadata = { title: 'Scheduler' };

export default async function SchedulerPage(): Promise<ReactNode> {
  return <SchedulerScreen sites={await listSiteNames(await requireSignIn(), 'configure')} />;
}
