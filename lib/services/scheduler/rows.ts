import { can } from '@/lib/contracts/access/roles';
import { isPlainId } from '@/lib/contracts/api/ids';
import { ProblemError } from '@/lib/contracts/api/problem';
import type { Task } from '@/lib/contracts/jobs/scheduler';
import { builtInTasks, scheduleActions } from '@/lib/contracts/jobs/task-kinds';
import type { Transaction } from '@/lib/db/client';
import type { ScheduledTask } from '@/lib/db/generated/client';
import { describeCron } from '@/lib/scheduler/cron';
import { authorize, type Permission, type ServiceContext } from '@/lib/services/context';

type TaskRow = ScheduledTask & { site: Task['site'] };

export const WITH_SITE = { site: { select: { id: true, name: true } } } as const;

const kinds: Record<string, { help: string } | undefined> = { ...builtInTasks, ...scheduleActions };

/** Built-in tasks are changed by instance admins, and a schedule for every site needs the permission on all. */
export async function requireTask(
  context: ServiceContext,
  permission: Permission,
  id: string,
  client: Transaction,
): Promise<TaskRow> {
  const task = isPlainId(id)
    ? await client.scheduledTask.findUnique({ where: { id }, include: WITH_SITE })
    : null;
  const siteId = task?.siteId ?? undefined;
  if (!task || !can(context.caller, 'view', siteId))
    throw new ProblemError(404, 'There is no task with this ID.');
  authorize(context, task.id === task.kind ? 'administer' : permission, siteId);
  return task;
}

export function presentTask(row: TaskRow): Task {
  const { id, kind, name, site, cron, timeZone, paused, lastDurationMs, lastResult, lastError } = row;
  return {
    ...{ id, kind, name, site, cron, timeZone, paused, lastDurationMs, lastResult, lastError },
    help: kinds[kind]?.help ?? '',
    builtIn: id === kind,
    when: describeCron(cron),
    due: row.dueAt !== null,
    nextRunAt: paused ? null : (row.nextRunAt?.toISOString() ?? null),
    lastRunAt: row.lastRunAt?.toISOString() ?? null,
    lastErrorAt: row.lastErrorAt?.toISOString() ?? null,
  };
}
