'use client';

import type { ReactNode } from 'react';
import { fieldError } from '@/components/api/client';
import { useSettings } from '@/components/settings/queries';
import { ProxyPicker } from '@/components/site/shared/proxy-picker';
import { Button } from '@/components/ui/button';
import { Card } from '@/components/ui/card';
import { Field, Input, Select } from '@/components/ui/form/field';
import { Form, type FormValues } from '@/components/ui/form/form';
import { ErrorNotice } from '@/components/ui/notice';
import type { Site } from '@/lib/contracts/sites/site';

interface InspectorFormProps {
  site: Site;
  initial: { url: string; device: string; segment: string };
  busy: boolean;
  error: Error | null;
  onSubmit(values: FormValues): void;
}

export function InspectorForm({ site, initial, busy, error, onSubmit }: InspectorFormProps): ReactNode {
  const segmentHeader = useSettings(site.id).data?.effective.cache.segmentHeader;
  const besideField = ['url', 'cookies', ...(segmentHeader ? ['segment'] : [])].some((name) =>
    fieldError(error, name),
  );
  return (
    <Card>
      <Form error={error} onSubmit={onSubmit} autoComplete="off" className="grid gap-4">
        <div className="grid gap-4 sm:grid-cols-[minmax(0,1fr)_9rem]">
          <Field label="URL" error={fieldError(error, 'url')}>
            <Input name="url" inputMode="url" defaultValue={initial.url} placeholder={`${site.url}/`} />
          </Field>
          <Field label="Device">
            <Select name="device" defaultValue={initial.device === 'desktop' ? '' : initial.device}>
              <option value="">Desktop</option>
              <option value="mobile">Mobile</option>
              <option value="tablet">Tablet</option>
            </Select>
          </Field>
        </div>
        <div className="flex flex-wrap items-start gap-4">
          <div className="min-w-0 flex-1 basis-64">
            <Field
              label="Cookies"
              help="Optional. Their values are not logged, stored or put in this page's address."
              error={fieldError(error, 'cookies')}
            >
              <Input name="cookies" placeholder="currency=EUR; _ga=1" />
            </Field>
          </div>
          {segmentHeader && (
            <div className="w-full sm:w-36">
              <Field label="Segment" help={segmentHeader} error={fieldError(error, 'segment')}>
                <Input name="segment" defaultValue={initial.segment} />
              </Field>
            </div>
          )}
          <div className="flex flex-wrap gap-4 max-sm:w-full sm:mt-6.5">
            <ProxyPicker />
            <Button type="submit" variant="primary" busy={busy} className="w-full sm:w-36">
              Inspect
            </Button>
          </div>
        </div>
        {!besideField && <ErrorNotice error={error} />}
      </Form>
    </Card>
  );
}
