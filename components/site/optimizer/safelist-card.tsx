'use client';

import { type ReactNode, useState } from 'react';
import { useCan } from '@/components/access/current-user';
import { fieldError } from '@/components/api/client';
import { useSaveSettings, useSettings } from '@/components/settings/queries';
import { Button } from '@/components/ui/button';
import { Card } from '@/components/ui/card';
import { Field, Textarea } from '@/components/ui/form/field';
import { Form, FormError } from '@/components/ui/form/form';
import { useUnsavedWarning } from '@/components/ui/hooks/use-unsaved-warning';
import { QueryState } from '@/components/ui/query/query-state';

function SafelistForm({ siteId, saved }: { siteId: string; saved: string }): ReactNode {
  const [draft, setDraft] = useState<string>();
  const save = useSaveSettings(siteId);
  const readOnly = !useCan('configure', siteId);
  const edited = draft !== undefined && draft !== saved;
  useUnsavedWarning(edited);
  const submit = (): void =>
    save.mutate({ css: { safelist: draft ?? saved } }, { onSuccess: () => setDraft(undefined) });
  return (
    <Form error={save.error} onSubmit={submit} className="grid gap-3">
      <Field
        label="Always keep"
        help="One a line: a selector, a pattern with *, re: and a regular expression, or the path of a stylesheet."
        error={fieldError(save.error, 'css.safelist')}
      >
        <Textarea
          rows={3}
          wrap="off"
          readOnly={readOnly}
          placeholder="Such as .swiper-*"
          value={draft ?? saved}
          onChange={(event) => setDraft(event.target.value)}
        />
      </Field>
      <FormError error={save.error} />
      <div hidden={readOnly} className="flex items-center gap-3">
        <Button type="submit" variant="primary" disabled={!edited} busy={save.isPending}>
          Save safelist
        </Button>
        <p role="status" className="text-muted">
          {save.isSuccess && !edited && 'Saved. Pages are optimised again.'}
        </p>
      </div>
    </Form>
  );
}

export function SafelistCard({ siteId }: { siteId: string }): ReactNode {
  return (
    <Card title="CSS safelist">
      <QueryState query={useSettings(siteId)}>
        {({ effective }) => <SafelistForm siteId={siteId} saved={effective.css.safelist.join('\n')} />}
      </QueryState>
    </Card>
  );
}
