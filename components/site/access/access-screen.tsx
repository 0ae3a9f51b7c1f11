'use client';

import type { ReactNode } from 'react';
import { AuditCard } from '@/components/access/audit/audit-card';
import { useCurrentUser } from '@/components/access/current-user';
import { TokensCard } from '@/components/access/tokens/tokens-card';
import { Notice } from '@/components/ui/notice';
import { can, roleOn, roleWords } from '@/lib/contracts/access/roles';
import type { Site } from '@/lib/contracts/sites/site';
import { MembersCard } from './members-card';

export function AccessScreen({ site }: { site: Site }): ReactNode {
  const me = useCurrentUser();
  const isAdmin = can(me, 'configure', site.id);
  const role = roleWords[roleOn(me, site.id) ?? 'viewer'].name.toLowerCase();
  return (
    <>
      {isAdmin ? (
        <MembersCard site={site} />
      ) : (
        <Notice>Your role on this site is {role}. Its admins can see its people and its audit log.</Notice>
      )}
      <TokensCard site={site} sites={[site]} />
      {isAdmin && <AuditCard siteId={site.id} />}
    </>
  );
}
