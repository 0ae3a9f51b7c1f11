import type { Metadata } from 'next';
import type { ReactNode } from 'react';
import { SiteHeader } from '@/components/site/header/site-header';
import { requireSitePage, type SitePageProps } from '@/lib/api/page-context';

export async function generateMetadata({ params }: SitePageProps): Promise<Metadata> {
  const { name } = await requireSitePage((await params).id);
  // The template would take a "%s" in the name for its own placeholder.
  return { title: { default: name, template: `%s · ${name.replaceAll('%s', '% s')}` } };
}

export default async function SiteLayout({
  params,
  children,
}: SitePageProps & { children: ReactNode }): Promise<ReactNode> {
  return (
    <>
      <SiteHeader initial={await requireSitePage((await params).id)} />
      {children}
    </>
  );
}
