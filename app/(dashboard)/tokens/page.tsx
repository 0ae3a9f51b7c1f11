import { BookOpen } from 'lucide-react';
import type { Metadata } from 'next';
import type { ReactNode } from 'react';
import { TokensCard } from '@/components/access/tokens/tokens-card';
import { ButtonLink } from '@/components/ui/button';
import { PageHeader } from '@/components/ui/page-header';
import { requireSignIn } from '@/lib/api/page-context';
import { listSiteNames } from '@/lib/services/site/names';

export const metadata: Metadata = { title: 'API tokens' };

export default async function TokensPage(): Promise<ReactNode> {
  const sites = await listSiteNames(await requireSignIn(), 'view');
  return (
    <>
      <PageHeader
        title="API"
        description="Scripts, plugins and the command line can do whatever the dashboard does."
        actions={
          <ButtonLink href="/api-reference">
            <BookOpen /> API reference
          </ButtonLink>
        }
      />
      <TokensCard sites={sites} />
    </>
  );
}
