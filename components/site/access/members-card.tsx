'use client';

import { useMutation } from '@tanstack/react-query';
import { UserPlus, X } from 'lucide-react';
import type { ReactNode } from 'react';
import { useCan } from '@/components/access/current-user';
import { inviteSecret, useRefreshPeople } from '@/components/access/queries';
import { RoleOptions, ROLES_HELP } from '@/components/access/role-options';
import { api, fieldError } from '@/components/api/client';
import { usePagedQuery } from '@/components/api/use-paged-query';
import { Badge } from '@/components/ui/badge';
import { Button } from '@/components/ui/button';
import { Card } from '@/components/ui/card';
import { ConfirmDialog } from '@/components/ui/dialog/confirm-dialog';
import { SecretDialog } from '@/components/ui/dialog/secret-dialog';
import { EmptyState } from '@/components/ui/empty-state';
import { Field, Input, Select } from '@/components/ui/form/field';
import { ErrorNotice } from '@/components/ui/notice';
import { LoadMore } from '@/components/ui/query/load-more';
import { QueryState } from '@/components/ui/query/query-state';
import { roleWords } from '@/lib/contracts/access/roles';
import type { InvitedUser, Member } from '@/lib/contracts/access/user';
import type { Site } from '@/lib/contracts/sites/site';

function AddMember({ site }: { site: Site }): ReactNode {
  const refresh = useRefreshPeople();
  return (
    <SecretDialog
      trigger={
        <Button data-command="Add a person to this site">
          <UserPlus /> Add person
        </Button>
      }
      title={`Add a person to ${site.name}`}
      description="Someone new gets a link to choose a password."
      confirm="Add person"
      action={(values) =>
        api<InvitedUser>('POST', `/sites/${site.id}/members`, values).then(inviteSecret).finally(refresh)
      }
    >
      {(error) => (
        <>
          <Field label="Email" error={fieldError(error, 'email')}>
            <Input name="email" type="email" />
          </Field>
          <Field label="Role" help={ROLES_HELP}>
            <Select name="role" defaultValue="editor">
              <RoleOptions />
            </Select>
          </Field>
        </>
      )}
    </SecretDialog>
  );
}

function MemberRow({ site, member }: { site: Site; member: Member }): ReactNode {
  const { id, email, role, siteRole } = member;
  const editable = useCan('administer') && siteRole !== null;
  const refresh = useRefreshPeople();
  const give = (given: string | null): Promise<unknown> =>
    api('PATCH', `/users/${id}`, { sites: { [site.id]: given } }).then(refresh);
  const change = useMutation({ mutationFn: give });
  return (
    <li className="space-y-2 border-t px-5 py-2.5">
      <div className="flex min-h-9 flex-wrap items-center gap-2">
        <span className="min-w-0 flex-1 basis-40 font-medium wrap-anywhere">{email}</span>
        {role !== siteRole && (
          <Badge tone={role === 'instance-admin' ? 'info' : 'neutral'}>
            {roleWords[role].name}
            {role !== 'instance-admin' && ' on all sites'}
          </Badge>
        )}
        {role === siteRole && !editable && <Badge>{roleWords[role].name}</Badge>}
        {editable && (
          <>
            <Select
              aria-label={`Role of ${email}`}
              className="w-32"
              value={(change.isPending && change.variables) || siteRole}
              onChange={(event) => change.mutate(event.target.value)}
            >
              <RoleOptions />
            </Select>
            <ConfirmDialog
              trigger={
                <Button variant="ghost" size="icon" aria-label={`Remove ${email} from this site`}>
                  <X />
                </Button>
              }
              title={`Remove ${email} from ${site.name}?`}
              description="The tokens that they made with this role are revoked. Their account and other sites stay."
              confirm="Remove"
              danger
              action={() => give(null)}
            />
          </>
        )}
      </div>
      <ErrorNotice error={change.error} />
    </li>
  );
}

export function MembersCard({ site }: { site: Site }): ReactNode {
  const manages = useCan('administer');
  const members = usePagedQuery<Member>(['people', 'members', site.id], `/sites/${site.id}/members`, 30_000);
  return (
    <Card
      title="People"
      description={
        manages ? 'Everyone who can open this site.' : 'Instance admins add people and change their roles.'
      }
      actions={manages && <AddMember site={site} />}
      flush
    >
      <QueryState
        query={members}
        height={112}
        empty={(all) => all.length === 0 && <EmptyState title="Nobody has a role here" />}
      >
        {(all) => (
          <ul>
            {all.map((member) => (
              <MemberRow key={member.id} site={site} member={member} />
            ))}
          </ul>
        )}
      </QueryState>
      <LoadMore query={members} />
    </Card>
  );
}
