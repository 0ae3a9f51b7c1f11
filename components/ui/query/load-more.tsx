import type { ReactNode } from 'react';
import { Button } from '@/components/ui/button';

interface LoadMoreProps {
  /** What `usePagedQuery` returned. */
  query: { hasNextPage: boolean; isFetchingNextPage: boolean; fetchNextPage(): unknown };
}

export function LoadMore({ query }: LoadMoreProps): ReactNode {
  if (!query.hasNextPage) return null;
  return (
    <div className="border-t p-3 text-center">
      <Button size="small" busy={query.isFetchingNextPage} onClick={() => query.fetchNextPage()}>
        Show more
      </Button>
    </div>
  );
}
