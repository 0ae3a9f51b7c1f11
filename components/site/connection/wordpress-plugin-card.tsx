'use client';

import { useMutation } from '@tanstack/react-query';
import { Download } from 'lucide-react';
import type { ReactNode } from 'react';
import { useCan } from '@/components/access/current-user';
import { api } from '@/components/api/client';
import { Button, ButtonLink } from '@/components/ui/button';
import { Card } from '@/components/ui/card';
import { CopyText } from '@/components/ui/copy-text';
import { useHydrated } from '@/components/ui/hooks/use-hydrated';
import { ErrorNotice } from '@/components/ui/notice';
import type { CreatedToken } from '@/lib/contracts/access/token';
import type { Site } from '@/lib/contracts/sites/site';

function Entry({
  name,
  note,
  children,
}: {
  name: string;
  note?: string | false;
  children?: ReactNode;
}): ReactNode {
  return (
    <div className="space-y-1.5">
      <dt className="font-medium">{name}</dt>
      {children && <dd className="space-y-2">{children}</dd>}
      {note && <dd className="text-[13px] leading-snug text-muted">{note}</dd>}
    </div>
  );
}

function TokenEntry({ siteId }: { siteId: string }): ReactNode {
  const mayCreate = useCan('configure', siteId);
  const create = useMutation({
    mutationFn: () =>
      api<CreatedToken>('POST', '/tokens', { name: 'WordPress plugin', role: 'editor', siteId }),
  });
  if (!mayCreate)
    return <Entry name="Token" note="Ask an admin of this site for a token with the editor role." />;
  if (create.data) {
    return (
      <Entry name="Token" note="Copy it now: it is not shown again. The Access tab can revoke it.">
        <CopyText label="the token" text={create.data.token} />
      </Entry>
    );
  }
  return (
    <Entry name="Token" note="It gets the editor role, on this site only.">
      <ErrorNotice error={create.error} />
      <Button busy={create.isPending} onClick={() => create.mutate()}>
        Create a token
      </Button>
    </Entry>
  );
}

export function WordPressPluginCard({ site }: { site: Site }): ReactNode {
  const address = useHydrated() ? location.origin : '…';
  return (
    <Card title="WordPress plugin" description="Optional. It purges the pages that each edit changes.">
      <div className="space-y-4">
        <ButtonLink href="/api/v1/wordpress-plugin.zip" download prefetch={false}>
          <Download /> Download the plugin
        </ButtonLink>
        <p>
          In WordPress, upload it under Plugins and activate it. Then enter these under Settings, Warmfront.
        </p>
        <dl className="space-y-4">
          <Entry
            name="Address"
            note="Or any other address at which the WordPress server reaches this dashboard."
          >
            <CopyText label="the address" text={address} />
          </Entry>
          <Entry name="Site ID">
            <CopyText label="the site ID" text={site.id} />
          </Entry>
          <TokenEntry siteId={site.id} />
        </dl>
      </div>
    </Card>
  );
}
