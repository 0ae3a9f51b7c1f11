'use client';

import { Link2, Trash2, UserPlus } from 'lucide-react';
import type { ReactNode } from 'react';
import { useCurrentUser } from '@/components/access/current-user';
import { inviteSecret, useRefreshPeople } from '@/components/access/queries';
import { api, fieldError } from '@/components/api/client';
import { Button } from '@/components/ui/button';
import { ConfirmDialog } from '@/components/ui/dialog/confirm-dialog';
import { SecretDialog } from '@/components/ui/dialog/secret-dialog';
import { Checkbox, Field, Input } from '@/components/ui/form/field';
import type { FormValues } from '@/components/ui/form/form';
import type { InvitedUser, User } from '@/lib/contracts/access/user';
import type { SiteName } from '@/lib/contracts/sites/site';
import { RolesFields, rolesOf } from './roles-fields';

export function InvitePerson({ sites }: { sites: SiteName[] }): ReactNode {
  const refresh = useRefreshPeople();
  return (
    <SecretDialog
      trigger={
        <Button variant="primary" data-command="Invite a person">
          <UserPlus /> Invite person
        </Button>
      }
      title="Invite a person"
      description="You get a link with which they choose a password."
      confirm="Invite"
      action={(values) =>
        api<InvitedUser>('POST', '/users', { email: values.email, ...rolesOf(values) })
          .then(inviteSecret)
          .finally(refresh)
      }
    >
      {(error) => (
        <>
          <Field label="Email" error={fieldError(error, 'email')}>
            <Input name="email" type="email" />
          </Field>
          <RolesFields sites={sites} error={error} />
        </>
      )}
    </SecretDialog>
  );
}

export function PersonActions({ user, sites }: { user: User; sites: SiteName[] }): ReactNode {
  const { id, email } = user;
  const refresh = useRefreshPeople();
  const isMe = useCurrentUser().userId === id;
  // A change to one's own account may take this screen away.
  const afterChange = async (): Promise<unknown> => (isMe ? location.assign('/') : refresh());
  const save = (values: FormValues): Promise<unknown> =>
    api('PATCH', `/users/${id}`, {
      ...rolesOf(values, user),
      ...('unlink' in values && { singleSignOn: false }),
    }).then(afterChange);
  return (
    <div className="flex items-center justify-end">
      <ConfirmDialog
        trigger={
          <Button size="small" className="mr-2" aria-label={`Roles of ${email}`}>
            Roles
          </Button>
        }
        title={`Roles of ${email}`}
        description="A change applies at once. Tokens that they may no longer hold are revoked."
        confirm="Save roles"
        action={save}
      >
        {(error) => (
          <>
            <RolesFields user={user} sites={sites} error={error} />
            {user.singleSignOn && (
              <Checkbox name="unlink">Unlink their single sign-on identity, and sign them out</Checkbox>
            )}
          </>
        )}
      </ConfirmDialog>
      <SecretDialog
        trigger={
          <Button variant="ghost" size="icon" aria-label={`Password link for ${email}`} title="Password link">
            <Link2 />
          </Button>
        }
        title={`Make a password link for ${email}?`}
        description="It replaces any earlier link. Using it sets a new password and ends their sign-ins."
        confirm="Make link"
        action={() => api<InvitedUser>('POST', `/users/${id}/invite`).then(inviteSecret).finally(refresh)}
      />
      <ConfirmDialog
        trigger={
          <Button variant="ghost" size="icon" aria-label={`Remove ${email}`} title="Remove">
            <Trash2 />
          </Button>
        }
        title={`Remove ${email}?`}
        description="Their sign-ins end at once, and so do their API tokens, including any that a plugin uses."
        confirm="Remove person"
        danger
        action={() => api('DELETE', `/users/${id}`).then(afterChange)}
      />
    </div>
  );
}
