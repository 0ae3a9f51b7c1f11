import type { Tick } from '@/lib/contracts/jobs/scheduler';
import { sqlOf } from '@/lib/db/client';
import { transact } from '@/lib/jobs/transact';
import { wakeWorkers } from '@/lib/jobs/wake';
import { recoverAbandoned } from '@/lib/preload/queue/lease';
import { queueExpired } from '@/lib/preload/queue/maintenance';
import { markDueTasks, registerBuiltInTasks } from '@/lib/scheduler/due';
import { liveWorkers } from '@/lib/scheduler/workers';
import { authorize, type ServiceContext } from '@/lib/services/context';

/** Does now what the workers do by themselves within seconds. It is not audited, since a cron job may call it every minute. */
export async function tick(context: ServiceContext): Promise<Tick> {
  authorize(context, 'administer');
  const { db } = context;
  const sql = sqlOf(db);
  await registerBuiltInTasks(sql);
  await recoverAbandoned(sql);
  const expiryPaused = await db.scheduledTask.count({ where: { id: 'expiry', paused: true } });
  const expired = expiryPaused ? 0 : await transact(db, (inside) => queueExpired(inside, 0));
  const due = await markDueTasks(sql);
  await wakeWorkers(sql);
  return { due, expired, workers: await liveWorkers(sql) };
}
