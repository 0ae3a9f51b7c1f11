'use client';

import { useQueryState } from 'nuqs';
import type { ReactNode } from 'react';
import { Select } from '@/components/ui/form/field';
import { useProxyAddresses } from './use-proxy-addresses';

/** Without Redis each machine has a cache of its own. With one machine there is nothing to choose. */
export function ProxyPicker(): ReactNode {
  const [chosen, choose] = useQueryState('proxy', { defaultValue: '' });
  const addresses = useProxyAddresses().data ?? [];
  if (addresses.length < 2 && chosen === '') return null;
  return (
    <Select aria-label="Proxy to ask" value={chosen} onChange={(event) => choose(event.target.value)}>
      <option value="">First live proxy</option>
      {[...new Set([...addresses, chosen])].filter(Boolean).map((address) => (
        <option key={address}>{address}</option>
      ))}
    </Select>
  );
}
