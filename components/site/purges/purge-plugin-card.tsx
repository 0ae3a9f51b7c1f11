'use client';

import { useMutation } from '@tanstack/react-query';
import Link from 'next/link';
import { type ReactNode, useState } from 'react';
import { IfAllowed } from '@/components/access/current-user';
import { api } from '@/components/api/client';
import { settingHref } from '@/components/settings/setting-href';
import { useProxyAddresses } from '@/components/site/shared/use-proxy-addresses';
import { Button } from '@/components/ui/button';
import { Card } from '@/components/ui/card';
import { CopyText } from '@/components/ui/copy-text';
import { ConfirmDialog } from '@/components/ui/dialog/confirm-dialog';
import { ErrorNotice } from '@/components/ui/notice';
import type { Site } from '@/lib/contracts/sites/site';

export function PurgePluginCard({ site }: { site: Site }): ReactNode {
  const [token, setToken] = useState<string>();
  const proxy = useProxyAddresses().data?.[0] ?? site.url;
  const load = async (method: 'GET' | 'POST'): Promise<void> =>
    setToken((await api<{ token: string }>(method, `/sites/${site.id}/purge-token`)).token);
  const reveal = useMutation({ mutationFn: () => load('GET') });

  return (
    <Card title="Connect a purge plugin">
      <div className="space-y-3">
        <p>
          Plugins made for Varnish or nginx work as they are. Point yours at the proxy. Most send no token, so
          add the web server's address to{' '}
          <Link href={settingHref(site.id, 'purge.allowFrom')} className="link">
            the addresses that may send PURGE
          </Link>
          .
        </p>
        <p>
          From anywhere else, send the site's token in{' '}
          <code className="whitespace-nowrap">X-Purge-Token</code> or as a bearer token:
        </p>
        <CopyText
          label="the command"
          text={`curl -X PURGE -H 'Host: ${site.host}' -H 'X-Purge-Token: ${token ?? 'TOKEN'}' ${proxy}/about/`}
        />
        {token && <CopyText label="the token" text={token} />}
        {!token && <ErrorNotice error={reveal.error} />}
        <IfAllowed to="configure" siteId={site.id}>
          <div className="flex flex-wrap gap-2">
            <Button busy={reveal.isPending} onClick={() => (token ? setToken(undefined) : reveal.mutate())}>
              {token ? 'Hide token' : 'Show token'}
            </Button>
            <ConfirmDialog
              trigger={<Button>New token</Button>}
              title="Replace the purge token?"
              description="The old token stops working at once. Whatever uses it cannot purge until it has the new one."
              confirm="Replace token"
              action={() => load('POST')}
            />
          </div>
        </IfAllowed>
      </div>
    </Card>
  );
}
