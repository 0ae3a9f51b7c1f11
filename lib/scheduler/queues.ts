import { setTimeout as sleep } from 'node:timers/promises';
import { createPostgresBackend, type JobsOptions, Queue, runMigrations, Worker } from 'bullmq';
import { Redis } from 'ioredis';
import pg from 'pg';
import type { Logger } from '@/lib/runtime/logging/log';
import type { Metric } from '@/lib/runtime/monitor/protocol';
import { CONNECTION_OPTIONS } from '@/lib/runtime/postgres/connections';

/** A kind of work whose state is kept in the database. A job carries only the ID of a row, and may arrive twice or never. */
export interface QueueSpec {
  name: string;
  concurrency: number;
  /** Lists the rows that need a job now. It must list a row again if its job was lost. */
  offer(): Promise<string[]>;
  run(id: string, othersWaiting: () => boolean): Promise<void>;
}

export interface Queues {
  /** Enqueues a job for every row that `offer` lists. */
  dispatch(): Promise<void>;
  metrics(): Metric[];
  /** Waits for the running jobs. */
  close(): Promise<void>;
}

interface Job {
  data: { id: string };
}

interface Pair {
  queue: Pick<Queue, 'close' | 'removeDeduplicationKey'> & {
    on(event: 'error', listener: (error: Error) => void): unknown;
    addBulk(jobs: (Job & { name: string; opts: JobsOptions })[]): Promise<unknown>;
  };
  worker: Pick<Worker, 'close'> & { on(event: 'error', listener: (error: Error) => void): unknown };
}

interface Backend {
  open(spec: QueueSpec, process: (job: Job) => Promise<void>): Pair;
  close(): Promise<void>;
}

const defaultJobOptions = { removeOnComplete: true, removeOnFail: true };
/** A row has one waiting job at most. The deduplication key expires, in case the job was lost and the key was not. */
const WAITING_MARK_MS = 600_000;
/** While the queue takes longer than this to accept jobs, the worker runs them itself. */
const DELIVERY_MS = 2000;
const workerOptions = { runRetryDelay: 1000, drainDelay: 2 };

async function postgresBackend(
  url: string,
  queues: number,
  onError: (error: Error) => void,
): Promise<Backend> {
  // BullMQ cannot load pg itself from an ES module, so it is handed a pool, with the search path that it expects.
  const connection = new pg.Pool({
    connectionString: url,
    max: queues + 4,
    ...CONNECTION_OPTIONS,
    options: '-c search_path=bullmq',
  });
  // Each queue and each worker listens on it.
  connection.setMaxListeners(0);
  connection.on('error', onError).on('connect', (client) => client.on('error', onError));
  const client = await connection.connect();
  await runMigrations(client).finally(() => client.release());
  return {
    open: ({ name, concurrency }, process) => ({
      queue: new Queue(name, { connection, defaultJobOptions }, createPostgresBackend),
      worker: new Worker(name, process, { connection, concurrency, ...workerOptions }, createPostgresBackend),
    }),
    close: () => connection.end(),
  };
}

function redisBackend(url: string, onError: (error: Error) => void): Backend {
  const connection = new Redis(url, { maxRetriesPerRequest: null, retryStrategy: () => 500 }).on(
    'error',
    onError,
  );
  connection.setMaxListeners(0);
  const prefix = 'warmfront:queue';
  return {
    open: ({ name, concurrency }, process) => ({
      queue: new Queue(name, { connection, prefix, defaultJobOptions }),
      worker: new Worker(name, process, { connection, prefix, concurrency, ...workerOptions }),
    }),
    close: async () => connection.disconnect(),
  };
}

export async function openQueues(
  { databaseUrl, redisUrl }: { databaseUrl: string; redisUrl?: string },
  specs: QueueSpec[],
  log: Logger,
): Promise<Queues> {
  const onError = (error: Error): void => log.debug({ err: error }, 'The job queue lost its connection.');
  const backend = redisUrl
    ? redisBackend(redisUrl, onError)
    : await postgresBackend(databaseUrl, specs.length, onError);
  const running = new Set<Promise<void>>();

  const opened = specs.map((spec) => {
    let active = 0;
    const ended = { done: 0, failed: 0 };
    const isFull = (): boolean => active >= spec.concurrency;
    async function run(id: string): Promise<void> {
      active++;
      const job = spec.run(id, isFull).then(
        () => void ended.done++,
        (error: unknown) => {
          ended.failed++;
          log.warn({ err: error, id }, `A ${spec.name} job failed. It will be offered again.`);
        },
      );
      running.add(job);
      await job;
      running.delete(job);
      active--;
    }
    const pair: Pair = backend.open(spec, async ({ data: { id } }) => {
      await pair.queue.removeDeduplicationKey(id);
      await run(id);
    });
    pair.queue.on('error', onError);
    pair.worker.on('error', onError);
    return { ...pair, spec, ended, run, isFull };
  });

  let overdue = false;
  async function deliver(queue: Pair['queue'], name: string, ids: string[]): Promise<void> {
    const added = queue.addBulk(
      ids.map((id) => ({ name, data: { id }, opts: { deduplication: { id, ttl: WAITING_MARK_MS } } })),
    );
    overdue = await Promise.race([added.then(() => false), sleep(DELIVERY_MS, true, { ref: false })]);
    if (!overdue) return;
    log.warn('The job queue does not answer. This worker runs jobs without it meanwhile.');
    void added.catch(onError).finally(() => (overdue = false));
  }

  return {
    async dispatch() {
      for (const { spec, queue, run, isFull } of opened) {
        const ids = await spec.offer();
        if (ids.length > 0 && !overdue) await deliver(queue, spec.name, ids);
        // Leases in the database already exclude other workers, so the queue is only needed to spread the load.
        for (const id of ids) if (overdue && !isFull()) void run(id);
      }
    },
    metrics() {
      const values = opened.flatMap(({ spec, ended }) =>
        Object.entries(ended).map(([result, value]) => ({ labels: { queue: spec.name, result }, value })),
      );
      return [{ name: 'warmfront_jobs_total', help: 'Jobs that have ended.', type: 'counter', values }];
    },
    async close() {
      await Promise.all(running);
      // Forced, because a gentle close waits for a backend that may be gone.
      await Promise.allSettled(opened.flatMap(({ queue, worker }) => [worker.close(true), queue.close()]));
      await backend.close();
    },
  };
}
