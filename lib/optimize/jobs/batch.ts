import { setTimeout as sleep } from 'node:timers/promises';
import type { SiteContext } from '@/lib/optimize/site/site-context';
import type { Sql } from '@/lib/purge/log';
import { nextBatch, type QueueName } from './queue';

/** After this long the due jobs are listed again, so that a new page's CSS does not wait behind others' later stages. */
const LIST_MS = 1000;

interface Queue {
  name: QueueName;
  /** How many of its jobs run at once. */
  size: number;
  due: string[];
  listedAt: number;
  running: Set<Promise<void>>;
}

/** Runs a batch of a site's due jobs from both queues, while its files and settings stay the same. Resolves to whether there were any. */
export async function runBatch(
  sql: Sql,
  siteContext: SiteContext,
  lost: AbortSignal,
  run: (id: string) => Promise<void>,
): Promise<boolean> {
  const { id: siteId, settings } = siteContext.site;
  const { batchSize, concurrency } = settings.optimizer;
  const queueOf = (name: QueueName, size: number): Queue => ({
    name,
    size,
    due: [],
    listedAt: 0,
    running: new Set(),
  });
  const queues = [queueOf('browser', concurrency), queueOf('images', 1)];
  const running = (): Promise<void>[] => queues.flatMap((queue) => [...queue.running]);
  const errors: unknown[] = [];
  let [started, isCurrent] = [0, true];
  const isOpen = (): boolean => isCurrent && started < batchSize && errors.length === 0 && !lost.aborted;

  const fill = async (queue: Queue): Promise<void> => {
    if (!isOpen() || queue.running.size >= queue.size) return;
    if (queue.due.length === 0 || Date.now() - queue.listedAt > LIST_MS) {
      queue.due = await nextBatch(sql, siteId, batchSize, queue.name);
      queue.listedAt = Date.now();
      if (started > 0 && queue.due.length > 0) isCurrent = await siteContext.isCurrent(sql);
    }
    for (const id of isOpen() ? queue.due.splice(0, queue.size - queue.running.size) : []) {
      const job: Promise<void> = run(id)
        .catch((error: unknown) => void errors.push(error))
        .finally(() => queue.running.delete(job));
      queue.running.add(job);
      started++;
    }
  };
  for (;;) {
    const wasIdle = running().length === 0;
    for (const queue of queues) await fill(queue).catch((error: unknown) => void errors.push(error));
    if (running().length > 0) await Promise.race([...running(), sleep(LIST_MS)]);
    else if (wasIdle) break;
  }
  if (errors.length > 0) throw errors[0];
  return started > 0;
}
