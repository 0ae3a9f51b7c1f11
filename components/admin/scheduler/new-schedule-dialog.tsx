'use client';

import { Plus } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { IfAllowed } from '@/components/access/current-user';
import { api, fieldError } from '@/components/api/client';
import { Button } from '@/components/ui/button';
import { Dialog, DialogActions } from '@/components/ui/dialog/dialog';
import { Field, Input, Select } from '@/components/ui/form/field';
import { Form, FormError, type FormValues } from '@/components/ui/form/form';
import type { Task } from '@/lib/contracts/jobs/scheduler';
import { type ScheduleAction, scheduleActions } from '@/lib/contracts/jobs/task-kinds';
import { useTaskChange } from './queries';

export type SiteChoice = NonNullable<Task['site']>;

function ScheduleForm({ sites, onDone }: { sites: SiteChoice[]; onDone(): void }): ReactNode {
  const [action, setAction] = useState<ScheduleAction>('rebuild');
  const create = useTaskChange(({ siteId, ...values }: FormValues) =>
    api<Task>('POST', '/scheduler/tasks', { ...values, siteId: siteId || null }),
  );
  const ownZone = Intl.DateTimeFormat().resolvedOptions().timeZone;
  return (
    <Form
      error={create.error}
      className="grid gap-4"
      onSubmit={(values) => create.mutate(values, { onSuccess: onDone })}
    >
      <Field label="Action" help={scheduleActions[action].help} error={fieldError(create.error, 'action')}>
        <Select
          name="action"
          value={action}
          onChange={(event) => setAction(event.target.value as ScheduleAction)}
        >
          {Object.entries(scheduleActions).map(([value, { name }]) => (
            <option key={value} value={value}>
              {name}
            </option>
          ))}
        </Select>
      </Field>
      <Field label="Site" error={fieldError(create.error, 'siteId')}>
        <Select name="siteId">
          <IfAllowed to="configure">
            <option value="">All sites</option>
          </IfAllowed>
          {sites.map(({ id, name }) => (
            <option key={id} value={id}>
              {name}
            </option>
          ))}
        </Select>
      </Field>
      <Field
        label="When"
        help="A time of day, or a cron expression: 0 3 * * 1 is 03:00 on Mondays."
        error={fieldError(create.error, 'when')}
      >
        <Input name="when" defaultValue="03:00" />
      </Field>
      <Field label="Time zone" error={fieldError(create.error, 'timeZone')}>
        <Select name="timeZone" defaultValue={ownZone}>
          {[...new Set(['UTC', ownZone, ...Intl.supportedValuesOf('timeZone')])].map((zone) => (
            <option key={zone}>{zone}</option>
          ))}
        </Select>
      </Field>
      <Field label="Name" help="Optional." error={fieldError(create.error, 'name')}>
        <Input name="name" placeholder={scheduleActions[action].name} />
      </Field>
      <FormError error={create.error} />
      <DialogActions>
        <Button type="submit" variant="primary" busy={create.isPending}>
          Add schedule
        </Button>
      </DialogActions>
    </Form>
  );
}

export function NewScheduleDialog({ sites }: { sites: SiteChoice[] }): ReactNode {
  const [open, setOpen] = useState(false);
  const trigger = (
    <Button variant="primary" data-command="Add a schedule">
      <Plus /> New schedule
    </Button>
  );
  return (
    <Dialog
      open={open}
      onOpenChange={setOpen}
      trigger={trigger}
      title="New schedule"
      description="It keeps to the local time when the clocks change."
    >
      <ScheduleForm sites={sites} onDone={() => setOpen(false)} />
    </Dialog>
  );
}
