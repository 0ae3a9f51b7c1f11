'use client';

import { type ReactElement, type ReactNode, useState } from 'react';
import { api, fieldError } from '@/components/api/client';
import { ConfirmDialog } from '@/components/ui/dialog/confirm-dialog';
import { Field, Input, Select } from '@/components/ui/form/field';
import type { FormValues } from '@/components/ui/form/form';
import type { DownstreamCache, TargetKind } from '@/lib/contracts/sites/downstream';
import { CLOUDFLARE_API, targetKinds } from '@/lib/contracts/sites/downstream-kinds';
import { useRefreshTargets } from './queries';

const LABELS = {
  cloudflare: {
    secret: 'API token',
    secretHelp: 'It needs the permission Zone, Cache Purge.',
    address: 'API address',
    addressHelp: 'Change it only if you reach Cloudflare through a gateway.',
  },
  varnish: {
    secret: 'Token',
    secretHelp: 'The value of WARMFRONT_VARNISH_TOKEN where Varnish runs.',
    address: 'Address',
    addressHelp: 'Such as http://10.0.0.5:6081. It must run integrations/varnish/warmfront.vcl.',
  },
  webhook: {
    secret: 'Signing secret',
    secretHelp: 'Any 16 characters or more that the receiver knows too.',
    address: 'URL',
    addressHelp: 'Each purge is posted here as signed JSON. The path is kept secret.',
  },
};

interface FieldsProps {
  target?: DownstreamCache;
  error: Error | null;
}

function ZoneFields({ target, error }: FieldsProps): ReactNode {
  return (
    <>
      <Field label="Zone ID" error={fieldError(error, 'zoneId')}>
        <Input name="zoneId" defaultValue={target?.zoneId} />
      </Field>
      <div className="grid gap-4 sm:grid-cols-[1fr_7rem]">
        <Field
          label="Account ID"
          help="Optional. Zones of one account share its rate limit."
          error={fieldError(error, 'accountId')}
        >
          <Input name="accountId" defaultValue={target?.accountId} />
        </Field>
        <Field label="Plan" error={fieldError(error, 'plan')}>
          <Select name="plan" defaultValue={target?.plan}>
            <option value="free">Free</option>
            <option value="paid">Paid</option>
          </Select>
        </Field>
      </div>
    </>
  );
}

function TargetFields({ target, error }: FieldsProps): ReactNode {
  const [kind, setKind] = useState<TargetKind>(target?.kind ?? 'cloudflare');
  const labels = LABELS[kind];
  const known = kind === target?.kind ? target.address : undefined;
  const address = { cloudflare: known ?? CLOUDFLARE_API, varnish: known, webhook: undefined }[kind];
  return (
    <>
      <Field label="Kind" error={fieldError(error, 'kind')}>
        <Select name="kind" value={kind} onChange={(event) => setKind(event.target.value as TargetKind)}>
          {Object.entries(targetKinds).map(([value, name]) => (
            <option key={value} value={value}>
              {name}
            </option>
          ))}
        </Select>
      </Field>
      {kind === 'cloudflare' && <ZoneFields target={target} error={error} />}
      <Field label={labels.address} help={labels.addressHelp} error={fieldError(error, 'address')}>
        <Input key={kind} name="address" inputMode="url" defaultValue={address} />
      </Field>
      <Field
        label={labels.secret}
        help={`${labels.secretHelp} It is never shown again.`}
        error={fieldError(error, 'secret')}
      >
        <Input name="secret" type="password" autoComplete="new-password" />
      </Field>
    </>
  );
}

interface TargetDialogProps {
  siteId: string;
  /** The one to replace. */
  target?: DownstreamCache;
  trigger: ReactElement;
}

export function TargetDialog({ siteId, target, trigger }: TargetDialogProps): ReactNode {
  const refresh = useRefreshTargets(siteId);
  const save = async ({ accountId, ...values }: FormValues): Promise<void> => {
    const path = `/sites/${siteId}/downstream`;
    const body = { ...values, accountId: accountId?.trim() || undefined };
    await (target ? api('PUT', `${path}/${target.id}`, body) : api('POST', path, body));
    await refresh();
  };
  return (
    <ConfirmDialog
      trigger={trigger}
      title={target ? 'Change a downstream cache' : 'Add a downstream cache'}
      description="It is first told to clear the whole site, and then gets every purge."
      confirm={target ? 'Save' : 'Add cache'}
      action={save}
    >
      {(error) => <TargetFields target={target} error={error} />}
    </ConfirmDialog>
  );
}
