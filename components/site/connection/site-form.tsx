'use client';

import { useMutation } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { api, fieldError } from '@/components/api/client';
import { Button } from '@/components/ui/button';
import { Checkbox, Field, Input, Select, Textarea } from '@/components/ui/form/field';
import { Form, FormError, type FormValues, formValues } from '@/components/ui/form/form';
import { Notice } from '@/components/ui/notice';
import type { PresetName } from '@/lib/contracts/settings/presets';
import type { OriginFinding, Remedy, Site } from '@/lib/contracts/sites/site';
import { OriginTestResult } from './origin-test-result';
import type { PresetLabels } from './preset-labels';

interface SiteFormProps {
  presets: PresetLabels;
  /** The site being changed. */
  site?: Site;
  submitLabel: string;
  /** `settings` is the patch of a remedy that was accepted. */
  save(values: FormValues, settings?: object): Promise<unknown>;
}

function AliasFields({ site, error }: { site: Site; error: Error | null }): ReactNode {
  return (
    <>
      <Field
        label="Aliases"
        help="Optional. Further host names of this site, one a line."
        error={fieldError(error, 'aliases')}
      >
        <Textarea
          name="aliases"
          rows={2}
          wrap="off"
          defaultValue={site.aliases.join('\n')}
          placeholder="www.example.com"
        />
      </Field>
      <Field
        label="Requests to an alias"
        help="The origin is never told of an alias, so its links and redirects lead to the public URL. Redirect if the site has sign-ins or a cart."
      >
        <Select name="aliasMode" defaultValue={site.aliasMode}>
          <option value="serve">Get the same pages</option>
          <option value="redirect">Are redirected to the public URL</option>
        </Select>
      </Field>
    </>
  );
}

function OriginTrustFields({ site, error }: { site?: Site; error: Error | null }): ReactNode {
  return (
    <>
      <Field
        label="Origin's server name"
        help="Optional. The name on the origin's certificate, if it is not the public URL's."
        error={fieldError(error, 'originServerName')}
      >
        <Input
          name="originServerName"
          defaultValue={site?.originServerName ?? ''}
          placeholder="origin.example.com"
        />
      </Field>
      <Field
        label="Origin's CA certificate"
        help="Optional. The certificate of a private certificate authority, or the origin's self-signed one. No other is then trusted."
        error={fieldError(error, 'originCa')}
      >
        <Textarea
          name="originCa"
          rows={2}
          wrap="off"
          defaultValue={site?.originCa ?? ''}
          placeholder="-----BEGIN CERTIFICATE-----"
        />
      </Field>
    </>
  );
}

export function SiteForm({ presets, site, submitLabel, save }: SiteFormProps): ReactNode {
  const [chosenPreset, setPreset] = useState<PresetName>();
  const preset = chosenPreset ?? site?.preset ?? 'generic';
  const [typedOrigin, setTypedOrigin] = useState(site?.origin ?? '');
  const [accepted, setAccepted] = useState<Remedy['settings']>();
  const saving = useMutation({
    mutationFn: (values: FormValues) => save(values, accepted),
    onSuccess: () => setAccepted(undefined),
  });
  const testing = useMutation({
    mutationFn: ({
      values: { url, origin, preset, originServerName, originCa },
      settings,
    }: {
      values: FormValues;
      settings?: object;
    }) =>
      api<OriginFinding>('POST', '/origin-test', {
        url,
        origin,
        preset,
        originServerName,
        originCa,
        settings,
        siteId: site?.id,
      }),
  });
  const error = saving.error ?? testing.error;

  const test = (form: HTMLFormElement | null): void => {
    saving.reset();
    if (form) testing.mutate({ values: formValues(form), settings: accepted });
  };
  const submit = (values: FormValues): void => {
    testing.reset();
    saving.mutate(values);
  };
  const dropOldResults = (): void => {
    if (saving.isSuccess) saving.reset();
    if (testing.isSuccess) testing.reset();
  };
  const accept = (remedy: Remedy): void => {
    const values = { ...testing.variables?.values, preset: remedy.preset ?? preset };
    setPreset(values.preset);
    const earlier = remedy.preset ? undefined : accepted;
    const settings = remedy.settings && { cache: { ...earlier?.cache, ...remedy.settings.cache } };
    setAccepted(settings);
    testing.mutate({ values, settings });
  };

  return (
    <Form error={error} onSubmit={submit} onChange={dropOldResults} autoComplete="off" className="grid gap-5">
      <Field label="Name" error={fieldError(error, 'name')}>
        <Input
          name="name"
          defaultValue={site?.name}
          placeholder="My shop"
          autoCapitalize="sentences"
          autoFocus={!site}
        />
      </Field>
      {site && (
        <Field
          label="Group"
          help="Optional. Sites can be filtered by it, such as by client."
          error={fieldError(error, 'group')}
        >
          <Input name="group" defaultValue={site.group ?? ''} autoCapitalize="sentences" />
        </Field>
      )}
      <Field
        label="Public URL"
        help="The address that visitors type, without a path."
        error={fieldError(error, 'url')}
      >
        <Input name="url" inputMode="url" defaultValue={site?.url} placeholder="https://example.com" />
      </Field>
      <Field
        label="Origin"
        help={
          site?.originHasCredentials
            ? 'A user name and password are stored for it. Changing the origin drops them, unless you write them again as user:password@.'
            : "The web server that Warmfront fetches from, without a path. It is sent the public URL's host name."
        }
        error={fieldError(error, 'origin')}
      >
        <Input
          name="origin"
          inputMode="url"
          defaultValue={site?.origin}
          placeholder="http://127.0.0.1:8000"
          onChange={(event) => setTypedOrigin(event.target.value)}
        />
      </Field>
      {site?.originHasCredentials && (
        <Checkbox name="forgetCredentials">Forget the stored user name and password</Checkbox>
      )}
      {typedOrigin.includes('@') && (
        <Notice tone="warn">
          Warmfront stores this user name and password encrypted and sends them to the origin itself. Visitors
          are not asked for them, so the site is open to anyone who reaches the proxy.
        </Notice>
      )}
      {/^\s*https:/i.test(typedOrigin) && <OriginTrustFields site={site} error={error} />}
      <Field label="Preset" help={presets[preset].help} error={fieldError(error, 'preset')}>
        <Select
          name="preset"
          value={preset}
          onChange={(event) => {
            setPreset(event.target.value as PresetName);
            // A remedy's lists extend those of the preset that it was made for.
            setAccepted(undefined);
          }}
        >
          {Object.entries(presets).map(([name, { label }]) => (
            <option key={name} value={name}>
              {label}
            </option>
          ))}
        </Select>
      </Field>
      {site && <AliasFields site={site} error={error} />}
      {testing.data && <OriginTestResult finding={testing.data} presets={presets} onAccept={accept} />}
      {accepted && (
        <Notice tone="info">The settings that you accepted take effect when you press {submitLabel}.</Notice>
      )}
      <FormError error={error} />
      {site && saving.isSuccess && <Notice tone="good">Saved.</Notice>}
      <div className="flex flex-wrap gap-2">
        <Button type="submit" variant="primary" busy={saving.isPending || (!site && saving.isSuccess)}>
          {submitLabel}
        </Button>
        <Button busy={testing.isPending} onClick={(event) => test(event.currentTarget.form)}>
          Test origin
        </Button>
      </div>
    </Form>
  );
}
