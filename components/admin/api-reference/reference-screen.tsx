'use client';

import { useQuery } from '@tanstack/react-query';
import { Search } from 'lucide-react';
import { useQueryState } from 'nuqs';
import type { ReactNode } from 'react';
import { api } from '@/components/api/client';
import { Card } from '@/components/ui/card';
import { EmptyState } from '@/components/ui/empty-state';
import { PageHeader } from '@/components/ui/page-header';
import { QueryState } from '@/components/ui/query/query-state';
import { UrlSearch } from '@/components/ui/query/url-filters';
import { groupRoutes, type OpenApiDocument } from './document';
import { ContentFields, RouteDetails } from './route-details';

const anchorOf = (tag: string): string => tag.toLowerCase().replace(/\W+/g, '-');

function Reference({ document }: { document: OpenApiDocument }): ReactNode {
  const groups = groupRoutes(document, useQueryState('search', { defaultValue: '' })[0]);
  return (
    <div className="grid grid-cols-1 items-start gap-5 lg:grid-cols-[13rem_minmax(0,1fr)] lg:gap-8">
      <div className="space-y-3 lg:sticky lg:top-6">
        <UrlSearch label="Find a route" placeholder="Find a route" />
        <nav aria-label="Sections" className="grid max-lg:hidden">
          {[...groups.map(([tag]) => tag), 'Errors'].map((tag) => (
            <a
              key={tag}
              href={`#${anchorOf(tag)}`}
              className="rounded-lg px-3 py-1.5 text-muted hover:bg-subtle hover:text-ink"
            >
              {tag}
            </a>
          ))}
        </nav>
      </div>
      <div className="space-y-5">
        {groups.length === 0 && (
          <Card>
            <EmptyState icon={<Search />} title="No route matches">
              Try a part of a path, such as purge.
            </EmptyState>
          </Card>
        )}
        {groups.map(([tag, routes]) => (
          <Card key={tag} id={anchorOf(tag)} title={tag} flush>
            {routes.map((route) => (
              <RouteDetails key={route.method + route.path} route={route} />
            ))}
          </Card>
        ))}
        <Card
          id="errors"
          title="Errors"
          description="Every error is an RFC 9457 problem document that names the cause."
        >
          <ContentFields
            title="Response 4xx or 5xx"
            content={document.components.responses.Problem.content}
          />
        </Card>
      </div>
    </div>
  );
}

export function ReferenceScreen(): ReactNode {
  const query = useQuery({
    queryKey: ['openapi'],
    queryFn: () => api<OpenApiDocument>('GET', '/openapi.json'),
    staleTime: Infinity,
  });
  const description = (
    <>
      Generated from the schemas that validate each request. Tools can read it as{' '}
      <a href="/api/v1/openapi.json" className="link">
        OpenAPI 3.1
      </a>
      .
    </>
  );
  return (
    <>
      <PageHeader title="API reference" description={description} />
      <QueryState query={query} height={480}>
        {(document) => <Reference document={document} />}
      </QueryState>
    </>
  );
}
