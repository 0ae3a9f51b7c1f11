'use client';

import { type ReactNode, useRef, useState } from 'react';
import { api, fieldError } from '@/components/api/client';
import { useRefreshSite } from '@/components/site/shared/queries';
import { Button } from '@/components/ui/button';
import { ConfirmDialog } from '@/components/ui/dialog/confirm-dialog';
import { Field, Textarea } from '@/components/ui/form/field';

/** Past the API's limit, so that it is the one to say that a file is too large. */
const READ_BYTES = 200_000;

interface PemFieldProps {
  name: string;
  label: string;
  help: string;
  placeholder: string;
  error: Error | null;
}

function PemField({ name, label, help, placeholder, error }: PemFieldProps): ReactNode {
  const [text, setText] = useState('');
  const picker = useRef<HTMLInputElement>(null);
  const choose = (
    <Button
      size="small"
      className="ml-auto"
      aria-label={`Choose a file: ${label}`}
      onClick={() => picker.current?.click()}
    >
      Choose a file
    </Button>
  );
  return (
    <Field label={label} help={help} aside={choose} error={fieldError(error, name)}>
      <Textarea
        name={name}
        wrap="off"
        autoComplete="off"
        placeholder={placeholder}
        value={text}
        onChange={(event) => setText(event.target.value)}
      />
      <input
        ref={picker}
        type="file"
        hidden
        onChange={({ target }) => void target.files?.[0]?.slice(0, READ_BYTES).text().then(setText)}
      />
    </Field>
  );
}

export function UploadDialog({ siteId, automatic }: { siteId: string; automatic: boolean }): ReactNode {
  const refresh = useRefreshSite(siteId);
  return (
    <ConfirmDialog
      trigger={<Button>Upload a certificate</Button>}
      title="Upload a certificate"
      description={`Visitors get it at once${automatic ? ', and automatic renewal ends' : ''}. Upload another before it expires.`}
      confirm="Use this certificate"
      action={(values) => api('PUT', `/sites/${siteId}/https/certificate`, values).then(refresh)}
    >
      {(error) => (
        <>
          <PemField
            name="certificate"
            label="Certificate"
            help="With its intermediates, as in fullchain.pem."
            placeholder="-----BEGIN CERTIFICATE-----"
            error={error}
          />
          <PemField
            name="key"
            label="Private key"
            help="It is stored encrypted, and never shown again."
            placeholder="-----BEGIN PRIVATE KEY-----"
            error={error}
          />
        </>
      )}
    </ConfirmDialog>
  );
}
