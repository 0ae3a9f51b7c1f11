import type { ReactNode } from 'react';
import { roleWords, siteRoles, type TokenRole } from '@/lib/contracts/access/roles';

export function RoleOptions({ roles = siteRoles }: { roles?: readonly TokenRole[] }): ReactNode {
  return roles.map((role) => (
    <option key={role} value={role}>
      {roleWords[role].name}
    </option>
  ));
}

export const ROLES_HELP = 'Viewers read. Editors also clear and preload. Site admins also change settings.';
