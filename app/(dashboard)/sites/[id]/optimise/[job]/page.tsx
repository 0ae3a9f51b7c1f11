import type { Metadata } from 'next';
import type { ReactNode } from 'react';
import { JobScreen } from '@/components/site/optimizer/job-screen';
import { requireSitePage } from '@/lib/api/page-context';

export const metadata: Metadata = { title: 'Optimised page' };

export default async function JobPage({
  params,
}: {
  params: Promise<{ id: string; job: string }>;
}): Promise<ReactNode> {
  const { id, job } = await params;
  const site = await requireSitePage(id);
  return <JobScreen siteId={site.id} jobId={job} />;
}
