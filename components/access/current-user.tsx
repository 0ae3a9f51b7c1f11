'use client';

import { useQuery } from '@tanstack/react-query';
import { createContext, type ReactNode, useContext } from 'react';
import { api } from '@/components/api/client';
import type { Me } from '@/lib/contracts/access/me';
import { can, type Permission } from '@/lib/contracts/access/roles';

const CurrentUserContext = createContext<Me | undefined>(undefined);

/** Starts from what the server rendered, and follows a change of role within a minute. */
export function CurrentUserProvider({ initial, children }: { initial: Me; children: ReactNode }): ReactNode {
  const { data } = useQuery({
    queryKey: ['me'],
    queryFn: () => api<Me>('GET', '/me'),
    initialData: initial,
    staleTime: 10_000,
    refetchInterval: 60_000,
  });
  return <CurrentUserContext value={data}>{children}</CurrentUserContext>;
}

export function useCurrentUser(): Me {
  const me = useContext(CurrentUserContext);
  if (!me) throw new Error('useMe needs the dashboard layout.');
  return me;
}

/** Whether the caller may do this on one site or, without an ID, on every site. */
export function useCan(permission: Permission, siteId?: string): boolean {
  return can(useCurrentUser(), permission, siteId);
}

/** Shows its children only to a caller who may use them. */
export function IfAllowed(props: { to: Permission; siteId?: string; children: ReactNode }): ReactNode {
  return useCan(props.to, props.siteId) && props.children;
}
