import type { Task } from '@/lib/contracts/jobs/scheduler';
import { sqlOf } from '@/lib/db/client';
import type { ScheduledTask } from '@/lib/db/generated/client';
import { wakeWorkers } from '@/lib/jobs/wake';
import { nextRun } from '@/lib/scheduler/cron';
import { audit, type ServiceContext } from '@/lib/services/context';
import { presentTask, requireTask, WITH_SITE } from './rows';

function changeTask(
  context: ServiceContext,
  id: string,
  verb: string,
  change: (task: ScheduledTask) => Partial<ScheduledTask>,
): Promise<Task> {
  return context.db.$transaction(async (tx) => {
    const task = await requireTask(context, 'operate', id, tx);
    const changed = await tx.scheduledTask.update({ where: { id }, data: change(task), include: WITH_SITE });
    await audit(tx, context, {
      action: `task.${verb}`,
      siteId: task.siteId ?? undefined,
      detail: { id, name: task.name },
    });
    await wakeWorkers(sqlOf(tx));
    return presentTask(changed);
  });
}

/** Hands the task to a worker now, even if it is paused. Its next regular run stays as it is. */
export function runTaskNow(context: ServiceContext, id: string): Promise<Task> {
  return changeTask(context, id, 'run', () => ({ dueAt: new Date(), manual: true }));
}

export function pauseTask(context: ServiceContext, id: string): Promise<Task> {
  return changeTask(context, id, 'pause', ({ manual }) => ({
    paused: true,
    ...(!manual && { dueAt: null }),
  }));
}

/** The runs that fell in the pause are not made up. */
export function resumeTask(context: ServiceContext, id: string): Promise<Task> {
  return changeTask(context, id, 'resume', ({ paused, cron, timeZone }) =>
    paused ? { paused: false, nextRunAt: nextRun(cron, timeZone, new Date()) } : {},
  );
}
