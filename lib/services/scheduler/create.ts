import { randomUUID } from 'node:crypto';
import { can } from '@/lib/contracts/access/roles';
import { isPlainId } from '@/lib/contracts/api/ids';
import { invalidFields, ProblemError } from '@/lib/contracts/api/problem';
import type { NewSchedule, Task } from '@/lib/contracts/jobs/scheduler';
import { builtInTasks, scheduleActions } from '@/lib/contracts/jobs/task-kinds';
import type { Transaction } from '@/lib/db/client';
import { readWhen } from '@/lib/scheduler/cron';
import { audit, authorize, authorizeSomewhere, type ServiceContext } from '@/lib/services/context';
import { presentTask, WITH_SITE } from './rows';

const MAX_SCHEDULES = 500;

async function siteFault(
  context: ServiceContext,
  tx: Transaction,
  { siteId, action }: NewSchedule,
): Promise<string | undefined> {
  if (siteId === null || siteId === undefined) return undefined;
  const site = isPlainId(siteId) ? await tx.site.findUnique({ where: { id: siteId } }) : null;
  if (!site || !can(context.caller, 'view', siteId)) return 'There is no site with this ID.';
  return site.preset === 'standard' && action !== 'clear'
    ? 'A site on the standard preset is never preloaded.'
    : undefined;
}

export function createSchedule(context: ServiceContext, schedule: NewSchedule): Promise<Task> {
  authorizeSomewhere(context, 'configure');
  const { action, siteId, timeZone } = schedule;
  const when = readWhen(schedule.when, timeZone);
  if ('fault' in when) throw invalidFields([{ field: 'when', message: when.fault }]);

  return context.db.$transaction(async (tx) => {
    const message = await siteFault(context, tx, schedule);
    if (message) throw invalidFields([{ field: 'siteId', message }]);
    authorize(context, 'configure', siteId ?? undefined);
    if (
      (await tx.scheduledTask.count({ where: { id: { notIn: Object.keys(builtInTasks) } } })) >= MAX_SCHEDULES
    ) {
      throw new ProblemError(409, `There are already ${MAX_SCHEDULES} schedules. Delete one first.`);
    }
    const fields = {
      id: randomUUID(),
      kind: action,
      name: schedule.name || scheduleActions[action].name,
      cron: when.cron,
      timeZone,
    };
    const task = await tx.scheduledTask.create({
      data: { ...fields, siteId, nextRunAt: when.next },
      include: WITH_SITE,
    });
    await audit(tx, context, { action: 'task.create', siteId: siteId ?? undefined, detail: fields });
    return presentTask(task);
  });
}
