'use client';

import type { ReactNode } from 'react';
import { useCurrentUser } from '@/components/access/current-user';
import { describeRights } from '@/components/access/describe-rights';
import { usePagedQuery } from '@/components/api/use-paged-query';
import { Badge } from '@/components/ui/badge';
import { Card } from '@/components/ui/card';
import { EmptyState } from '@/components/ui/empty-state';
import { useNow } from '@/components/ui/hooks/use-now';
import { PageHeader } from '@/components/ui/page-header';
import { LoadMore } from '@/components/ui/query/load-more';
import { QueryState } from '@/components/ui/query/query-state';
import { UrlSearch, useFilters } from '@/components/ui/query/url-filters';
import { RelativeTime } from '@/components/ui/relative-time';
import type { User } from '@/lib/contracts/access/user';
import type { SiteName } from '@/lib/contracts/sites/site';
import { InvitePerson, PersonActions } from './person-dialogs';

function InviteBadge({ expiresAt }: { expiresAt: string | null }): ReactNode {
  const now = useNow() ?? 0;
  if (expiresAt === null) return <Badge tone="warn">No password</Badge>;
  return Date.parse(expiresAt) > now ? (
    <Badge tone="info">Invited</Badge>
  ) : (
    <Badge tone="warn">Link expired</Badge>
  );
}

function PersonRow({ user, sites }: { user: User; sites: SiteName[] }): ReactNode {
  const isMe = useCurrentUser().userId === user.id;
  return (
    <li className="grid grid-cols-[minmax(0,1fr)_auto] items-center gap-x-4 gap-y-1 border-t px-5 py-3 md:grid-cols-[minmax(0,1fr)_minmax(0,1fr)_auto]">
      <div className="max-md:col-span-2">
        <p className="flex flex-wrap items-center gap-x-2 gap-y-1">
          <span className="font-medium wrap-anywhere">{user.email}</span>
          {isMe && <Badge>You</Badge>}
          {user.singleSignOn && <Badge>Single sign-on</Badge>}
          {!user.hasPassword && !user.singleSignOn && <InviteBadge expiresAt={user.linkExpiresAt} />}
        </p>
        <p className="text-[13px] text-muted">
          {user.lastSignInAt ? 'Signed in' : 'Added'}{' '}
          <RelativeTime at={user.lastSignInAt ?? user.createdAt} />
        </p>
      </div>
      <div className="wrap-anywhere">
        {describeRights(user, sites).map((line) => (
          <p key={line}>{line}</p>
        ))}
      </div>
      <PersonActions user={user} sites={sites} />
    </li>
  );
}

export function PeopleScreen({ sites }: { sites: SiteName[] }): ReactNode {
  const { search } = useFilters([]);
  const people = usePagedQuery<User>(['people', search], `/users?${search}`, 30_000);
  const nobody = <EmptyState title="Nobody matches">Search for a part of an email address.</EmptyState>;
  return (
    <>
      <PageHeader
        title="People"
        description="Who can sign in, and what they may do."
        actions={<InvitePerson sites={sites} />}
      />
      <Card flush>
        <div className="max-w-sm px-5 py-4">
          <UrlSearch label="Search people" placeholder="Search by email" />
        </div>
        <QueryState query={people} empty={(users) => users.length === 0 && nobody}>
          {(users) => (
            <ul aria-label="People">
              {users.map((user) => (
                <PersonRow key={user.id} user={user} sites={sites} />
              ))}
            </ul>
          )}
        </QueryState>
        <LoadMore query={people} />
      </Card>
    </>
  );
}
