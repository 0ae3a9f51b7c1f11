import { ProblemError } from '@/lib/contracts/api/problem';
import type { Task } from '@/lib/contracts/jobs/scheduler';
import { audit, type ServiceContext } from '@/lib/services/context';
import { presentTask, requireTask } from './rows';

export function deleteSchedule(context: ServiceContext, id: string): Promise<Task> {
  return context.db.$transaction(async (tx) => {
    const task = presentTask(await requireTask(context, 'configure', id, tx));
    if (task.builtIn) throw new ProblemError(409, 'A built-in task cannot be deleted. Pause it instead.');
    await tx.scheduledTask.deleteMany({ where: { id } });
    await audit(tx, context, {
      action: 'task.delete',
      siteId: task.site?.id,
      detail: { id, name: task.name },
    });
    return task;
  });
}
