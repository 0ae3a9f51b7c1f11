'use client';

import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { api, fieldError } from '@/components/api/client';
import { useRefreshSite } from '@/components/site/shared/queries';
import { Button } from '@/components/ui/button';
import { ConfirmDialog } from '@/components/ui/dialog/confirm-dialog';
import { Checkbox, Field, Input } from '@/components/ui/form/field';
import { ErrorNotice, Notice } from '@/components/ui/notice';
import type { AcmeTerms } from '@/lib/contracts/sites/https';
import type { Site } from '@/lib/contracts/sites/site';

/** Mounted only while the dialog is open, so the certificate authority is not contacted before that. */
function AcmeFields({ directory, error }: { directory: string; error: Error | null }): ReactNode {
  const terms = useQuery({
    queryKey: ['acme-terms', directory],
    queryFn: () => api<AcmeTerms>('POST', '/acme-terms', { directory }),
    retry: false,
  });
  const unaccepted = fieldError(error, 'acceptTerms');
  return (
    <>
      <Field
        label="Email"
        help="Optional. The certificate authority may write to it about the account."
        error={fieldError(error, 'email')}
      >
        <Input name="email" type="email" autoComplete="email" />
      </Field>
      <ErrorNotice error={terms.error} />
      <Checkbox name="acceptTerms" aria-invalid={unaccepted ? true : undefined}>
        I accept the{' '}
        {terms.data?.url ? (
          <a href={terms.data.url} target="_blank" rel="noreferrer" className="link">
            terms of service
          </a>
        ) : (
          'terms of service'
        )}{' '}
        of <span className="wrap-anywhere">{new URL(directory).host}</span>
      </Checkbox>
      {unaccepted && <Notice tone="bad">{unaccepted}</Notice>}
    </>
  );
}

export function AcmeDialog({ site, directory }: { site: Site; directory: string }): ReactNode {
  const refresh = useRefreshSite(site.id);
  const hosts = site.aliases.length > 0 ? `${site.host} and its aliases` : site.host;
  return (
    <ConfirmDialog
      trigger={<Button>Get certificates automatically</Button>}
      title="Get certificates automatically"
      description={`Warmfront orders one for ${hosts}, and renews it. Each name must already lead to the proxy on port 80.`}
      confirm="Order a certificate"
      action={({ email, acceptTerms }) =>
        api('PUT', `/sites/${site.id}/https/acme`, {
          email,
          directory,
          acceptTerms: acceptTerms !== undefined,
        }).then(refresh)
      }
    >
      {(error) => <AcmeFields directory={directory} error={error} />}
    </ConfirmDialog>
  );
}
