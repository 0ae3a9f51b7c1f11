'use client';

import { useQuery, useQueryClient, useMutation } from '@tanstack/react-query';
import { ScanSearch } from 'lucide-react';
import { parseAsString, useQueryStates } from 'nuqs';
import { type ReactNode, useState } from 'react';
import { IfAllowed } from '@/components/access/current-user';
import { api } from '@/components/api/client';
import { Card } from '@/components/ui/card';
import { EmptyState } from '@/components/ui/empty-state';
import type { FormValues } from '@/components/ui/form/form';
import { QueryState } from '@/components/ui/query/query-state';
import type { Inspection } from '@/lib/contracts/cache/inspection';
import type { Site } from '@/lib/contracts/sites/site';
import { InspectorForm } from './inspector-form';
import { OptimizationCard, PreloadCard } from './job-cards';
import { RequestCard } from './request-card';
import { ResultCard } from './result-card';
import { StoredCopyCard, HeadersCard } from './stored-copy-card';
import { SuggestionsCard } from './suggestions-card';

const text = parseAsString.withDefault('');
const PARAMETERS = { url: text, device: text, segment: text, proxy: text };

export function InspectorScreen({ site }: { site: Site }): ReactNode {
  const [{ url, device, segment, proxy }, setParameters] = useQueryStates(PARAMETERS);
  // Cookies can be sign-ins, so they stay in memory and never reach the address bar.
  const [cookies, setCookies] = useState('');
  const request = { url, device: device || undefined, cookies, segment, proxy: proxy || undefined };

  const queryKey = ['sites', site.id, 'inspection', request];
  const inspect = (fetch: boolean): Promise<Inspection> =>
    api('POST', `/sites/${site.id}/inspect`, { ...request, fetch });
  const query = useQuery({
    queryKey,
    queryFn: () => inspect(false),
    enabled: url !== '',
    gcTime: 0,
    refetchOnWindowFocus: false,
  });
  const client = useQueryClient();
  const fetchNow = useMutation({
    mutationFn: (_key: unknown[]) => inspect(true),
    onSuccess: (inspection, key) => client.setQueryData(key, inspection),
  });

  const submit = (values: FormValues): void => {
    const next = {
      url: values.url?.trim() || '/',
      device: values.device ?? '',
      segment: values.segment ?? '',
    };
    fetchNow.reset();
    if (next.url === url && next.device === device && next.segment === segment && values.cookies === cookies)
      return void query.refetch();
    void setParameters(next);
    setCookies(values.cookies ?? '');
  };

  return (
    <>
      <InspectorForm
        site={site}
        initial={{ url, device, segment }}
        busy={query.isFetching}
        error={query.error}
        onSubmit={submit}
      />
      {url === '' && (
        <Card>
          <EmptyState icon={<ScanSearch />} title="Why is this page cached, or not?">
            Enter a URL. The running proxy says what a visitor would get, and which rule decided. Looking is
            not counted as a visit.
          </EmptyState>
        </Card>
      )}
      {url !== '' && !query.error && (
        <QueryState query={query} height={320}>
          {(inspection) => (
            <>
              <ResultCard
                siteId={site.id}
                inspection={inspection}
                fetching={fetchNow.isPending}
                fetchError={fetchNow.error}
                onFetch={() => fetchNow.mutate(queryKey)}
              />
              <div className="grid items-start gap-5 lg:grid-cols-2">
                <div className="grid min-w-0 gap-5">
                  <RequestCard inspection={inspection} />
                  <StoredCopyCard siteId={site.id} inspection={inspection} />
                </div>
                <div className="grid min-w-0 gap-5">
                  <PreloadCard siteId={site.id} inspection={inspection} />
                  <OptimizationCard siteId={site.id} inspection={inspection} />
                  <HeadersCard inspection={inspection} />
                </div>
              </div>
              {site.preset !== 'standard' && (
                <IfAllowed to="configure" siteId={site.id}>
                  <SuggestionsCard key={JSON.stringify(request)} siteId={site.id} request={request} />
                </IfAllowed>
              )}
            </>
          )}
        </QueryState>
      )}
    </>
  );
}
