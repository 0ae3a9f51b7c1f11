import type { TaskList } from '@/lib/contracts/jobs/scheduler';
import { sqlOf } from '@/lib/db/client';
import { registerBuiltInTasks } from '@/lib/scheduler/due';
import { liveWorkers } from '@/lib/scheduler/workers';
import { type ServiceContext, visibleSiteIds } from '@/lib/services/context';
import { presentTask, WITH_SITE } from './rows';

export async function listTasks(context: ServiceContext): Promise<TaskList> {
  const siteIds = visibleSiteIds(context, 'view');
  const sql = sqlOf(context.db);
  const read = async (): Promise<TaskList['items']> =>
    (
      await context.db.scheduledTask.findMany({
        where: siteIds ? { siteId: { in: siteIds } } : {},
        include: WITH_SITE,
        orderBy: [{ name: 'asc' }, { id: 'asc' }],
      })
    ).map(presentTask);
  let items = await read();
  // Workers register them, but none may have started yet.
  if (!siteIds && !items.some((task) => task.builtIn)) items = await registerBuiltInTasks(sql).then(read);
  return { items, nextCursor: null, workers: await liveWorkers(sql) };
}
