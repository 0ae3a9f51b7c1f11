import type { Me } from '@/lib/contracts/access/me';
import { permissionsOn } from '@/lib/contracts/access/roles';
import type { ServiceContext } from '@/lib/services/context';

export function describeCaller({ caller }: ServiceContext): Me {
  const { name, userId = null, role, allSites = null, sites = {} } = caller;
  return { name, userId, role, allSites, sites, permissions: permissionsOn(caller) };
}
