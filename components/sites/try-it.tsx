'use client';

import type { ReactNode } from 'react';
import { CopyText } from '@/components/ui/copy-text';
import { Notice } from '@/components/ui/notice';
import { QueryState } from '@/components/ui/query-state';
import type { Site } from '@/lib/contracts/site';
import { useProxyAddresses } from './use-proxy-addresses';

const noProxy = <Notice tone="warn">No proxy is running, so no site is being served.</Notice>;

/** Where the proxy listens, and a request that shows it working. */
export function TryIt({ site }: { site: Site }): ReactNode {
  return (
    <QueryState
      query={useProxyAddresses()}
      height={96}
      empty={(addresses) => addresses.length === 0 && noProxy}
    >
      {(addresses) => (
        <div className="space-y-3">
          <p>
            The proxy listens at <code className="font-medium">{addresses.join(', ')}</code>. Ask it for a
            page, and <code className="whitespace-nowrap">X-Cache</code> says whether the cache answered:
          </p>
          <CopyText label="the command" text={`curl -I -H 'Host: ${site.host}' ${addresses[0]}/`} />
          <p className="text-muted">
            To go live, have whatever receives the requests for {site.host} pass them to the proxy with their{' '}
            <code>Host</code> header. The proxy speaks plain HTTP, so end TLS in front of it.
          </p>
        </div>
      )}
    </QueryState>
  );
}
