'use client';

import type { ReactNode } from 'react';
import { Button } from '@/components/ui/button';
import { ErrorNotice } from '@/components/ui/notice';

interface QueryStateProps<Data> {
  /** What `useQuery` or `useInfiniteQuery` returned. */
  query: { data: Data | undefined; error: Error | null; refetch(): unknown };
  /** Height in pixels to reserve while loading, so that the page does not jump. */
  height?: number;
  /** What to show in place of the content. It returns nothing when there is content. */
  empty?(data: Data): ReactNode;
  children(data: Data): ReactNode;
}

export function Loading({ height }: { height: number }): ReactNode {
  return (
    <div
      role="status"
      aria-label="Loading"
      style={{ height }}
      className="rounded-xl bg-subtle motion-safe:animate-pulse"
    />
  );
}

/** Loading, error and empty, the same everywhere. When a refresh fails, the last data stays under the error. */
export function QueryState<Data>({ query, height = 160, empty, children }: QueryStateProps<Data>): ReactNode {
  const { data, error } = query;
  if (data === undefined && !error) return <Loading height={height} />;
  const retry = (
    <Button size="small" onClick={() => query.refetch()}>
      Try again
    </Button>
  );
  return (
    <>
      <ErrorNotice error={error} action={retry} />
      {data !== undefined && (empty?.(data) || children(data))}
    </>
  );
}
