import { ArrowDownUp } from 'lucide-react';
import type { ReactNode } from 'react';
import { ButtonLink } from '@/components/ui/button';

export function ImportLink({ siteId }: { siteId: string }): ReactNode {
  return (
    <ButtonLink href={`/sites/${siteId}/settings/import`}>
      <ArrowDownUp /> Import or export
    </ButtonLink>
  );
}
