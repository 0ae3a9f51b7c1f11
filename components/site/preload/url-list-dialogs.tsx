'use client';

import { Plus } from 'lucide-react';
import { type ReactNode, useRef, useState } from 'react';
import { api, fieldError } from '@/components/api/client';
import { Button } from '@/components/ui/button';
import { Dialog, DialogActions } from '@/components/ui/dialog/dialog';
import { Field, Input, Textarea } from '@/components/ui/form/field';
import { Form, FormError } from '@/components/ui/form/form';
import { formatCount } from '@/components/ui/format';
import { ErrorNotice, Notice } from '@/components/ui/notice';
import type { ListResult } from '@/lib/contracts/jobs/preload';
import { useQueueChange } from './queries';

function Added({ result: { queued, skipped, ignored, ignoredLines } }: { result: ListResult }): ReactNode {
  return (
    <Notice tone={skipped + ignored > 0 ? 'warn' : 'good'}>
      <p>
        {formatCount(queued)} queued.
        {skipped > 0 && ` ${formatCount(skipped)} skipped: the table gives each reason.`}
        {ignored > 0 && ` ${formatCount(ignored)} ${ignored === 1 ? 'line holds' : 'lines hold'} no URL:`}
      </p>
      {ignoredLines.map(({ line, text }) => (
        <p key={line} className="font-mono text-xs">
          Line {line}: {text}
        </p>
      ))}
    </Notice>
  );
}

export function AddUrlsDialog({ siteId }: { siteId: string }): ReactNode {
  const [open, setOpen] = useState(false);
  const picker = useRef<HTMLInputElement>(null);
  const add = useQueueChange(siteId, (list: Blob) =>
    api<ListResult>('POST', `/sites/${siteId}/preload/urls`, list),
  );
  const error = fieldError(add.error, 'list');
  const uploaded = add.variables instanceof File;
  const toggle = (next: boolean): void => {
    add.reset();
    setOpen(next);
  };
  const trigger = (
    <Button>
      <Plus /> Add URLs
    </Button>
  );
  return (
    <Dialog
      open={open}
      onOpenChange={toggle}
      trigger={trigger}
      title="Add URLs"
      description="They are warmed now, and stay in the queue until you remove them."
    >
      {add.data ? (
        <div className="grid gap-4">
          <Added result={add.data} />
          <Button variant="primary" className="justify-self-end" autoFocus onClick={() => toggle(false)}>
            Done
          </Button>
        </div>
      ) : (
        <Form
          error={add.error}
          className="grid gap-4"
          onSubmit={({ pasted = '' }) => add.mutate(picker.current?.files?.[0] ?? new Blob([pasted]))}
        >
          <Field
            label="Paste URLs"
            help="Full URLs or paths, one a line."
            error={uploaded ? undefined : error}
          >
            <Textarea name="pasted" rows={6} placeholder="/offers/winter/" />
          </Field>
          <Field
            label="Or upload a file"
            help="Text, CSV or a sitemap, with up to 100,000 URLs. A file is used instead of pasted text."
            error={uploaded ? error : undefined}
          >
            <Input ref={picker} type="file" className="py-1.5 file:mr-3 file:font-medium" />
          </Field>
          <FormError error={add.error} />
          <DialogActions>
            <Button type="submit" variant="primary" busy={add.isPending}>
              Add and warm
            </Button>
          </DialogActions>
        </Form>
      )}
    </Dialog>
  );
}

export function EmptyListDialog({ siteId }: { siteId: string }): ReactNode {
  const [open, setOpen] = useState(false);
  const remove = useQueueChange<unknown, undefined>(siteId, () =>
    api('DELETE', `/sites/${siteId}/preload/urls`),
  );
  return (
    <Dialog
      open={open}
      onOpenChange={setOpen}
      trigger={<Button>Empty your list</Button>}
      title="Empty your list?"
      description="Every URL that you added leaves the queue. Cached pages stay cached."
    >
      <div className="grid gap-4">
        <ErrorNotice error={remove.error} />
        <DialogActions>
          <Button variant="danger" busy={remove.isPending} onClick={() => remove.mutate(undefined)}>
            Empty the list
          </Button>
        </DialogActions>
      </div>
    </Dialog>
  );
}
