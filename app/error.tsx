'use client';

import { CloudOff } from 'lucide-react';
import type { ReactNode } from 'react';
import { Button } from '@/components/ui/button';
import { EmptyState } from '@/components/ui/empty-state';

export default function PageError(): ReactNode {
  return (
    <main className="grid min-h-dvh place-items-center">
      <EmptyState
        icon={<CloudOff />}
        title="This page could not be loaded"
        heading="h1"
        action={<Button onClick={() => location.reload()}>Try again</Button>}
      >
        Most often the database cannot be reached. The proxy serves your sites without it. The log has the
        cause.
      </EmptyState>
    </main>
  );
}
