import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { offerRenewals, renew } from '@/lib/certificates/renew';
import { openDatabase, sqlOf } from '@/lib/db/client';
import { deliver } from '@/lib/downstream/deliver';
import { offerTargets } from '@/lib/downstream/follow';
import { WORK_CHANNEL } from '@/lib/jobs/wake';
import { offerProbes, runProbe } from '@/lib/key-checks/worker/probe-job';
import { Optimizer } from '@/lib/optimize/jobs/optimizer';
import { offerOptimizations } from '@/lib/optimize/jobs/queue';
import { offerSites, recoverAbandoned } from '@/lib/preload/queue/lease';
import { runSiteJob } from '@/lib/preload/site-job';
import { CHANGE_CHANNEL } from '@/lib/purge/log';
import type { ChildConfig, Running } from '@/lib/runtime/child';
import type { Logger } from '@/lib/runtime/logging/log';
import { databaseProblem } from '@/lib/runtime/monitor/responder';
import { NotifyListener } from '@/lib/runtime/postgres/connections';
import { Repeater } from '@/lib/runtime/repeater';
import { offerChecks, runCheck } from '@/lib/site-checks/job';
import { markDueTasks, offerTasks, registerBuiltInTasks } from './due';
import { LogFollower } from './log-follower';
import { openQueues, type QueueSpec } from './queues';
import { runTask } from './run-task';
import { HEARTBEAT_MS, noteAlive, noteGone } from './workers';

export interface WorkerConfig extends Pick<
  ChildConfig,
  'databaseUrl' | 'redisUrl' | 'secret' | 'dataDir' | 'mirrors'
> {
  /** With more sites than this to warm, they take turns. */
  sitesAtOnce?: number;
}

const POLL_MS = 500;
/** After each run of a loop, so that a burst of wake-ups is handled in batches. */
const PAUSE_MS = 20;
/** Sites whose optimisation jobs run in parallel. Each can keep the browser busy on several cores. */
const OPTIMIZED_AT_ONCE = 2;
const TARGETS_AT_ONCE = 16;
const CHECKS_AT_ONCE = 32;
/** What is left undone after this is recovered as after a crash. */
const STOP_TIMEOUT_MS = 3000;

export async function startWorker(config: WorkerConfig, log: Logger): Promise<Running> {
  const { databaseUrl, secret, sitesAtOnce = 32 } = config;
  const db = openDatabase(databaseUrl);
  const sql = sqlOf(db);
  const id = randomUUID();
  const stopping = new AbortController();
  const heartbeat = (): Promise<void> => noteAlive(sql, id, `${hostname()}:${process.pid}`);
  await registerBuiltInTasks(sql);

  const optimizer = new Optimizer({
    db,
    secret,
    log,
    mirrors: config.mirrors,
    cacheDir: join(config.dataDir, 'browser'),
    stopping: stopping.signal,
  });

  const specs: QueueSpec[] = [
    {
      name: 'preload',
      concurrency: sitesAtOnce,
      offer: () => recoverAbandoned(sql).then(() => offerSites(sql)),
      run: (siteId, othersWaiting) =>
        runSiteJob({ db, secret, log, stopping: stopping.signal, othersWaiting }, siteId),
    },
    {
      name: 'optimize',
      concurrency: OPTIMIZED_AT_ONCE,
      offer: () => offerOptimizations(sql),
      run: (siteId, othersWaiting) => optimizer.runSite(siteId, othersWaiting),
    },
    {
      name: 'downstream',
      concurrency: TARGETS_AT_ONCE,
      offer: () => offerTargets(sql),
      run: (targetId) => deliver({ db, secret, stopping: stopping.signal }, targetId),
    },
    {
      name: 'certificates',
      concurrency: 2,
      offer: () => offerRenewals(sql),
      run: (siteId) => renew({ db, secret, log, stopping: stopping.signal }, siteId),
    },
    {
      name: 'probes',
      concurrency: 2,
      offer: () => offerProbes(sql),
      run: (siteId) => runProbe({ db, secret, stopping: stopping.signal }, siteId),
    },
    {
      name: 'site-checks',
      concurrency: CHECKS_AT_ONCE,
      offer: () => offerChecks(sql),
      run: (siteId) => runCheck({ sql, secret, log, stopping: stopping.signal }, siteId),
    },
    {
      name: 'tasks',
      concurrency: 2,
      offer: () => markDueTasks(sql).then(() => offerTasks(sql)),
      run: (taskId) => runTask(db, taskId),
    },
  ];
  const queues = await openQueues(config, specs, log);
  await heartbeat();
  const repeat = (name: string, everyMs: number, job: () => Promise<void>): Repeater =>
    new Repeater(() => job().finally(() => sleep(PAUSE_MS)), { name, everyMs, log });
  const dispatcher = repeat('Handing out jobs', POLL_MS, () => queues.dispatch());

  const follower = new LogFollower(db, log, () => void dispatcher.run());
  const listener = new NotifyListener(databaseUrl, {
    [CHANGE_CHANNEL]: () => follower.wake(),
    [WORK_CHANNEL]: () => void dispatcher.run(),
  });
  const parts = [
    dispatcher,
    repeat('The heartbeat', HEARTBEAT_MS, heartbeat),
    repeat('Listening to the database', 1000, () => listener.listen()),
  ];
  for (const part of parts) void part.run();
  follower.wake();

  async function stopParts(): Promise<void> {
    await Promise.all(parts.map((part) => part.stop()));
    await Promise.allSettled([listener.close(), queues.close(), follower.stop(), noteGone(sql, id)]);
    await Promise.all([optimizer.close(), db.$disconnect()]);
  }

  return {
    problem: () => databaseProblem(sql('SELECT 1 AS one')),
    metrics: () => queues.metrics(),
    async stop() {
      stopping.abort();
      await Promise.race([stopParts(), sleep(STOP_TIMEOUT_MS, undefined, { ref: false })]);
    },
  };
}
