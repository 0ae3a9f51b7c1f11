'use client';

import { Plus } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { useCurrentUser } from '@/components/access/current-user';
import { useRefreshPeople } from '@/components/access/queries';
import { RoleOptions } from '@/components/access/role-options';
import { api, fieldError } from '@/components/api/client';
import { Button } from '@/components/ui/button';
import { type Secret, SecretDialog } from '@/components/ui/dialog/secret-dialog';
import { Field, Input, Select } from '@/components/ui/form/field';
import type { FormValues } from '@/components/ui/form/form';
import { can, covers, roleWords, type TokenRole, tokenRoles } from '@/lib/contracts/access/roles';
import type { CreatedToken } from '@/lib/contracts/access/token';
import type { SiteName } from '@/lib/contracts/sites/site';

interface NewTokenDialogProps {
  /** Fixes the token's site. */
  site?: SiteName;
  sites: SiteName[];
}

function TokenFields({ site, sites, error }: NewTokenDialogProps & { error: Error | null }): ReactNode {
  const me = useCurrentUser();
  const [siteId, setSiteId] = useState(site?.id ?? sites[0]?.id ?? '');
  const [wanted, setWanted] = useState<TokenRole>('editor');
  const roles = tokenRoles.filter(
    (role) => covers(me, { role, siteId: siteId || null }) && (role !== 'instance-admin' || siteId === ''),
  );
  const role = roles.includes(wanted) ? wanted : 'viewer';
  return (
    <>
      <Field
        label="Name"
        help="Where it is used. The audit log shows this."
        error={fieldError(error, 'name')}
      >
        <Input name="name" placeholder="Deploy script" />
      </Field>
      {!site && (
        <Field label="Site">
          <Select name="siteId" value={siteId} onChange={(event) => setSiteId(event.target.value)}>
            {can(me, 'view') && <option value="">All sites</option>}
            {sites.map(({ id, name, host }) => (
              <option key={id} value={id}>
                {name} ({host})
              </option>
            ))}
          </Select>
        </Field>
      )}
      <Field label="Role" help={roleWords[role].help} error={fieldError(error, 'role')}>
        <Select name="role" value={role} onChange={(event) => setWanted(event.target.value as TokenRole)}>
          <RoleOptions roles={roles} />
        </Select>
      </Field>
      <Field label="Expires">
        <Select name="days">
          <option value="">Never</option>
          {[7, 30, 90, 365].map((days) => (
            <option key={days} value={days}>
              In {days} days
            </option>
          ))}
        </Select>
      </Field>
    </>
  );
}

export function NewTokenDialog(props: NewTokenDialogProps): ReactNode {
  const refresh = useRefreshPeople();
  const create = async ({ name, role, days, siteId = props.site?.id }: FormValues): Promise<Secret> => {
    const request = { name, role, siteId: siteId || null, expiresInDays: days ? Number(days) : null };
    const { token } = await api<CreatedToken>('POST', '/tokens', request);
    void refresh();
    return {
      title: 'Copy your token now',
      description: 'It is not shown again. Send it in the header "Authorization: Bearer TOKEN".',
      text: token,
      label: 'token',
    };
  };
  return (
    <SecretDialog
      trigger={
        <Button data-command="Make an API token">
          <Plus /> New token
        </Button>
      }
      title={props.site ? `New API token for ${props.site.name}` : 'New API token'}
      description="It stops working if you lose this role or are removed."
      confirm="Make token"
      action={create}
    >
      {(error) => <TokenFields {...props} error={error} />}
    </SecretDialog>
  );
}
