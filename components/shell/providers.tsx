'use client';

import { QueryClient, QueryClientProvider } from '@tanstack/react-query';
import { setNonce } from 'get-nonce';
import { NuqsAdapter } from 'nuqs/adapters/next/app';
import { type ReactNode, useState } from 'react';
import { ApiError } from '@/components/api/client';

// A dialog locks the page's scrolling with a style element, which the Content-Security-Policy allows only by nonce.
if (typeof document !== 'undefined')
  setNonce(document.querySelector<HTMLElement>('script[nonce]')?.nonce ?? '');

function createClient(): QueryClient {
  // The dashboard is often on this machine or its network, so the browser's idea of "offline" does not apply.
  const networkMode = 'always';
  return new QueryClient({
    defaultOptions: {
      queries: {
        networkMode,
        retry: (failures, error) => failures < 1 && !(error instanceof ApiError && error.isClientError),
      },
      mutations: { networkMode },
    },
  });
}

export function Providers({ children }: { children: ReactNode }): ReactNode {
  const [client] = useState(createClient);
  return (
    <QueryClientProvider client={client}>
      <NuqsAdapter>{children}</NuqsAdapter>
    </QueryClientProvider>
  );
}
