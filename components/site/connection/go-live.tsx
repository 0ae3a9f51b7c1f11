'use client';

import { useQuery } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { api } from '@/components/api/client';
import { CopyText } from '@/components/ui/copy-text';
import { SegmentedControl } from '@/components/ui/form/segmented-control';
import { Notice } from '@/components/ui/notice';
import { QueryState } from '@/components/ui/query/query-state';
import type { GoLiveGuide, WebServer } from '@/lib/contracts/sites/go-live';
import type { Site } from '@/lib/contracts/sites/site';
import { TrafficCheckStep } from './traffic-check-step';

const SERVERS: Record<WebServer, string> = { caddy: 'Caddy', nginx: 'nginx' };

const noProxy = <Notice tone="warn">No proxy is running, so no site is being served.</Notice>;

function Step({
  number,
  title,
  children,
}: {
  number: number;
  title: string;
  children: ReactNode;
}): ReactNode {
  return (
    <li className="grid grid-cols-[1.5rem_minmax(0,1fr)] gap-x-3 gap-y-2">
      <span
        aria-hidden
        className="grid size-6 place-items-center rounded-full border bg-subtle text-xs font-medium text-muted"
      >
        {number}
      </span>
      <h3 className="self-center font-medium">{title}</h3>
      <div className="col-span-2 space-y-2.5 sm:col-span-1 sm:col-start-2">{children}</div>
    </li>
  );
}

function Snippets({ site, snippets }: { site: Site; snippets: Record<WebServer, string> }): ReactNode {
  const [server, setServer] = useState<WebServer>('caddy');
  const secure = site.url.startsWith('https:');
  return (
    <>
      <SegmentedControl label="Web server" options={SERVERS} value={server} onChange={setServer} />
      <CopyText block label={`the ${SERVERS[server]} configuration`} text={snippets[server]} />
      {server === 'caddy' ? (
        <p className="text-muted">
          Add it to <code>/etc/caddy/Caddyfile</code> and run <code>systemctl reload caddy</code>.
          {secure && ' Caddy gets the certificate by itself.'}
        </p>
      ) : (
        <p className="wrap-anywhere text-muted">
          Save it as <code>/etc/nginx/conf.d/{site.host}.conf</code>
          {secure && ', check the paths of the certificate,'} and run{' '}
          <code>nginx -t && systemctl reload nginx</code>.
        </p>
      )}
    </>
  );
}

/** The steps that send a new site's visitors through the proxy. */
export function GoLive({ site }: { site: Site }): ReactNode {
  const query = useQuery({
    queryKey: ['sites', site.id, 'go-live'],
    queryFn: () => api<GoLiveGuide>('GET', `/sites/${site.id}/go-live`),
    refetchInterval: 10_000,
  });
  return (
    <QueryState query={query} height={480} empty={({ snippets }) => !snippets && noProxy}>
      {({ proxies, snippets, warnings }) => (
        <ol aria-label="Steps to go live" className="space-y-6">
          <Step number={1} title="Try the proxy">
            <p className="text-muted">
              Run this twice, and <code className="whitespace-nowrap">X-Cache</code> should say{' '}
              <code>hit</code>. No visitor is affected yet.
            </p>
            <CopyText label="the command" text={`curl -I -H 'Host: ${site.host}' ${proxies[0]}/`} />
          </Step>
          <Step number={2} title="Put a web server in front">
            <p className="text-muted">
              It terminates TLS and passes requests to the proxy. Point the DNS of {site.host} at it. With a
              certificate under HTTPS below, you need none: point the DNS at the proxy.
            </p>
            {warnings.map((warning) => (
              <Notice key={warning} tone="warn">
                {warning}
              </Notice>
            ))}
            {snippets && <Snippets site={site} snippets={snippets} />}
          </Step>
          <Step number={3} title="Check that traffic arrives">
            <TrafficCheckStep site={site} />
          </Step>
        </ol>
      )}
    </QueryState>
  );
}
