'use client';

import { KeyRound } from 'lucide-react';
import type { ReactNode } from 'react';
import { useCurrentUser } from '@/components/access/current-user';
import { useRefreshPeople } from '@/components/access/queries';
import { api } from '@/components/api/client';
import { usePagedQuery } from '@/components/api/use-paged-query';
import { Badge } from '@/components/ui/badge';
import { Button } from '@/components/ui/button';
import { Card } from '@/components/ui/card';
import { ConfirmDialog } from '@/components/ui/dialog/confirm-dialog';
import { EmptyState } from '@/components/ui/empty-state';
import { LoadMore } from '@/components/ui/query/load-more';
import { QueryState } from '@/components/ui/query/query-state';
import { RelativeTime } from '@/components/ui/relative-time';
import { canSomewhere, roleWords } from '@/lib/contracts/access/roles';
import type { Token } from '@/lib/contracts/access/token';
import type { SiteName } from '@/lib/contracts/sites/site';
import { NewTokenDialog } from './new-token-dialog';

function TokenRow({ token, showSite }: { token: Token; showSite: boolean }): ReactNode {
  const { id, name, role, site, hint, createdBy, lastUsedAt, expiresAt, ended } = token;
  const refresh = useRefreshPeople();
  return (
    <li className="flex items-center gap-4 border-t px-5 py-3">
      <div className="min-w-0 flex-1 space-y-0.5 wrap-anywhere">
        <p className="flex flex-wrap items-center gap-x-2 gap-y-1">
          <span className="font-medium">{name}</span>
          <Badge tone={role === 'instance-admin' ? 'info' : 'neutral'}>{roleWords[role].name}</Badge>
          {showSite && <span className="text-muted">{site?.name ?? 'All sites'}</span>}
          {ended && <Badge tone="warn">No longer works</Badge>}
        </p>
        <p className="text-[13px] text-muted">
          <code>{hint}…</code> · by {createdBy} ·{' '}
          {lastUsedAt ? (
            <>
              used <RelativeTime at={lastUsedAt} />
            </>
          ) : (
            'never used'
          )}
          {expiresAt && (
            <>
              {' '}
              · {ended ? 'expiry' : 'expires'} <RelativeTime at={expiresAt} />
            </>
          )}
        </p>
      </div>
      <ConfirmDialog
        trigger={
          <Button size="small" aria-label={`Revoke ${name}`}>
            Revoke
          </Button>
        }
        title={`Revoke ${name}?`}
        description="Whatever uses this token is refused from now on."
        confirm="Revoke token"
        danger
        action={() => api('DELETE', `/tokens/${id}`).then(refresh)}
      />
    </li>
  );
}

const none = (
  <EmptyState icon={<KeyRound />} title="No tokens yet">
    A script or plugin that clears the cache needs one with the editor role.
  </EmptyState>
);

/** The tokens of one site or, without `site`, all that the caller manages. */
export function TokensCard({ site, sites }: { site?: SiteName; sites: SiteName[] }): ReactNode {
  const mayMake = canSomewhere(useCurrentUser(), 'view');
  const tokens = usePagedQuery<Token>(
    ['tokens', site?.id],
    site ? `/tokens?site=${site.id}` : '/tokens',
    30_000,
  );
  return (
    <Card
      title="API tokens"
      description={
        site ? 'They reach this site and no other.' : 'Your own, and those of the sites that you administer.'
      }
      actions={mayMake && <NewTokenDialog site={site} sites={sites} />}
      flush
    >
      <QueryState query={tokens} empty={(all) => all.length === 0 && none}>
        {(all) => (
          <ul>
            {all.map((token) => (
              <TokenRow key={token.id} token={token} showSite={!site} />
            ))}
          </ul>
        )}
      </QueryState>
      <LoadMore query={tokens} />
    </Card>
  );
}
