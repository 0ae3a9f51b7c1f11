'use client';

import { type ReactNode, useState } from 'react';
import { IfAllowed } from '@/components/access/current-user';
import { api } from '@/components/api/client';
import { Badge } from '@/components/ui/badge';
import { Button } from '@/components/ui/button';
import { Dialog, DialogActions } from '@/components/ui/dialog/dialog';
import { ErrorNotice } from '@/components/ui/notice';
import { RelativeTime } from '@/components/ui/relative-time';
import type { Task } from '@/lib/contracts/jobs/scheduler';
import { useTaskChange } from './queries';

function DeleteSchedule({ task }: { task: Task }): ReactNode {
  const [open, setOpen] = useState(false);
  const remove = useTaskChange((id: string) => api<Task>('DELETE', `/scheduler/tasks/${id}`));
  const trigger = (
    <Button size="small" variant="ghost">
      Delete
    </Button>
  );
  return (
    <Dialog
      open={open}
      onOpenChange={setOpen}
      trigger={trigger}
      title={`Delete "${task.name}"?`}
      description="It will not run again."
    >
      <div className="grid gap-4">
        <ErrorNotice error={remove.error} />
        <DialogActions>
          <Button variant="danger" busy={remove.isPending} onClick={() => remove.mutate(task.id)}>
            Delete schedule
          </Button>
        </DialogActions>
      </div>
    </Dialog>
  );
}

function TaskTime({
  label,
  at,
  otherwise,
  children,
}: {
  label: string;
  at: string | null;
  otherwise: string;
  children?: ReactNode;
}): ReactNode {
  return (
    <div className="min-w-0">
      <dt className="text-xs text-muted">{label}</dt>
      <dd>{at ? <RelativeTime at={at} /> : otherwise}</dd>
      {children && <dd className="text-[13px] wrap-anywhere text-muted">{children}</dd>}
    </div>
  );
}

function TaskItem({ task }: { task: Task }): ReactNode {
  const change = useTaskChange((verb: string) => api<Task>('POST', `/scheduler/tasks/${task.id}/${verb}`));
  const failing = task.lastRunAt !== null && task.lastResult === null;
  const button = (verb: string, label: string): ReactNode => (
    <Button
      size="small"
      busy={change.isPending && change.variables === verb}
      onClick={() => change.mutate(verb)}
    >
      {label}
    </Button>
  );
  return (
    <li aria-label={task.name} className="space-y-3 border-t px-5 py-4">
      <div className="grid items-start gap-x-6 gap-y-3 lg:grid-cols-[minmax(0,4fr)_minmax(0,5fr)_13.5rem]">
        <div className="min-w-0">
          <div className="flex flex-wrap items-center gap-2">
            <h3 className="font-medium wrap-anywhere">{task.name}</h3>
            {task.paused && <Badge tone="warn">Paused</Badge>}
            {task.due && <Badge tone="info">Due</Badge>}
            {failing && <Badge tone="bad">Failed</Badge>}
          </div>
          <p className="text-[13px] wrap-anywhere">
            {task.when} ({task.timeZone}){!task.builtIn && ` · ${task.site?.name ?? 'All sites'}`}
          </p>
          <p className="text-[13px] text-muted">{task.help}</p>
        </div>
        <dl className="grid grid-cols-3 gap-4">
          <TaskTime label="Last run" at={task.lastRunAt} otherwise="Never">
            {task.lastResult}
          </TaskTime>
          <TaskTime label="Next run" at={task.nextRunAt} otherwise={task.paused ? 'Paused' : 'Never'} />
          <TaskTime label="Last error" at={task.lastErrorAt} otherwise="None">
            {task.lastError && <span className={failing ? 'text-bad' : undefined}>{task.lastError}</span>}
          </TaskTime>
        </dl>
        <IfAllowed to={task.builtIn ? 'administer' : 'operate'} siteId={task.site?.id}>
          <div className="flex gap-2 lg:justify-end">
            <IfAllowed to="configure" siteId={task.site?.id}>
              {!task.builtIn && <DeleteSchedule task={task} />}
            </IfAllowed>
            {button('run', 'Run now')}
            {task.paused ? button('resume', 'Resume') : button('pause', 'Pause')}
          </div>
        </IfAllowed>
      </div>
      <ErrorNotice error={change.error} />
    </li>
  );
}

export function TaskRows({ tasks }: { tasks: Task[] }): ReactNode {
  return (
    <ul>
      {tasks.map((task) => (
        <TaskItem key={task.id} task={task} />
      ))}
    </ul>
  );
}
