import { hostname } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { digest } from '@/lib/cache/request/cookies';
import { LIVE_SECONDS } from '@/lib/purge/log';
import type { ChildConfig, Running } from '@/lib/runtime/child';
import { createLogger, type Logger } from '@/lib/runtime/logging/log';
import { Repeater } from '@/lib/runtime/repeater';
import { controlToken } from '@/lib/runtime/secrets/secrets';
import { DiskStore } from '@/lib/store/disk';
import { MemoryStore } from '@/lib/store/memory';
import { SelfHealingStore } from '@/lib/store/self-healing';
import { RedisStore } from '@/lib/store/redis';
import type { Store } from '@/lib/store/store';
import { TieredStore } from '@/lib/store/tiered';
import { UsageScan } from './maintenance/usage-scan';
import type { Context } from './context';
import { Counters } from './telemetry/counters';
import { EarlyHints } from './respond/early-hints';
import type { FastPath } from './server/fast-path';
import { Fleet } from './sites/fleet';
import { CollapsedRequests } from './fill/collapsed-requests';
import { GeneratedFiles } from './optimize/generated-files';
import { HitForMiss } from './fill/hit-for-miss';
import { KeyChecks } from './key-checks/choose';
import type { NodeIdentity } from './control-plane/follower';
import { ControlPlaneClient, type Recorders } from './control-plane/client';
import { Snapshot } from './control-plane/snapshot';
import { proxyMetrics } from './telemetry/metrics';
import { OriginClient } from './origin/client';
import { Plans } from './optimize/plans';
import { ProxyServer } from './server/server';
import { timeoutsOf } from './server/slow-clients';
import { sweep } from './maintenance/sweeper';
import { TlsServer } from './server/tls/server';

export type ProxyConfig = Omit<ChildConfig, 'host' | 'port'>;

export interface RunningProxy extends Running {
  port: number;
  httpsPort: number | undefined;
  context: Context;
  fastPath: FastPath | undefined;
}

/** How long a start waits for the database before it serves from the copy on disk. */
const CATCH_UP_MS = 4000;
const SWEEP_MS = 5 * 60_000;
const USAGE_SCAN_MS = 2000;
/** The rest of the memory budget is for evicted pages that have yet to be collected, and the gaps that they leave. */
const HELD_SHARE = 7 / 8;
const STORE_WARNING_MS = 60_000;

function identify(
  { dataDir, proxyHost, proxyIndex, proxyWorkers, httpsPort }: ProxyConfig,
  port: number,
): NodeIdentity {
  const name = `${hostname()}:${port}${proxyWorkers > 1 ? ` #${proxyIndex + 1}` : ''}`;
  return {
    machineId: digest(`${hostname()} ${dataDir}`),
    index: proxyIndex,
    count: proxyWorkers,
    name,
    host: proxyHost,
    port,
    https: httpsPort !== undefined,
  };
}

function storeWarner(log: Logger): (error: unknown) => void {
  let warnedAt = 0;
  return (error) => {
    if (Date.now() - warnedAt < STORE_WARNING_MS) return;
    warnedAt = Date.now();
    log.warn({ cause: String(error) }, 'The cache store failed. Pages are kept in memory meanwhile.');
  };
}

async function openDurableStore(
  { redisUrl, dataDir, diskBytes }: ProxyConfig,
  onError: (error: unknown) => void,
  log: Logger,
): Promise<Store> {
  if (redisUrl) return RedisStore.open(redisUrl, onError);
  return new DiskStore(join(dataDir, 'cache'), diskBytes, (cause) =>
    log.warn({ cause: String(cause) }, 'The cache on disk was damaged, and starts again empty.'),
  );
}

async function openLocalCopy(
  { dataDir }: ProxyConfig,
  fleet: Fleet,
  log: Logger,
): Promise<SelfHealingStore<Snapshot>> {
  const directory = join(dataDir, 'snapshot');
  const localCopy = new SelfHealingStore({
    directory,
    open: () => new Snapshot(directory),
    onRebuild: (cause) =>
      log.warn(
        { cause: String(cause) },
        'The copy of the settings on disk was damaged, and is written again.',
      ),
  });
  await localCopy
    .read((copy) => {
      const saved = copy.load();
      if (saved) fleet.apply(saved);
    })
    .catch((cause: unknown) => localCopy.rebuild(cause));
  return localCopy;
}

/** Starts one proxy process's server, store and link to the database. */
export async function startProxy(config: ProxyConfig, recorders: Recorders): Promise<RunningProxy> {
  const log = createLogger('proxy');
  const timeouts = timeoutsOf(config);
  const server = new ProxyServer({ fastLane: config.fastLane, timeouts });
  const port = await server.listen(config.proxyHost, config.proxyPort);

  const fleet = new Fleet(config.secret, config.httpsPort !== undefined);
  const localCopy = await openLocalCopy(config, fleet, log);

  const counters = new Counters();
  const memory = new MemoryStore((config.memoryBytes * HELD_SHARE) / config.proxyWorkers);
  const node = identify(config, port);
  const controlPlane = new ControlPlaneClient({
    databaseUrl: config.databaseUrl,
    node,
    fleet,
    localCopy,
    memory,
    sharesStore: config.proxyWorkers > 1 || config.redisUrl !== undefined,
    counters,
    recorders,
    log,
  });
  const onError = storeWarner(log);
  const durable = await openDurableStore(config, onError, log);
  const store = new TieredStore(memory, durable, {
    onError,
    onChange: (resource) => controlPlane.announceReplaced(resource),
  });
  const origins = new OriginClient(log, counters.spans, config.proxyWorkers);
  const tokens = { controlToken: controlToken(config.secret), apiToken: config.apiToken };
  const context: Context = {
    fleet,
    store,
    collapsed: new CollapsedRequests(),
    hitForMiss: new HitForMiss(),
    keyChecks: new KeyChecks(),
    plans: new Plans(log),
    generated: new GeneratedFiles(),
    earlyHints: new EarlyHints(),
    origins,
    counters,
    controlPlane,
    log,
    ...tokens,
  };

  await Promise.race([controlPlane.follow(), sleep(CATCH_UP_MS, undefined, { ref: false })]);
  fleet.noteSilence();
  server.open(context);
  const tls =
    config.httpsPort === undefined
      ? undefined
      : new TlsServer({
          context,
          secret: config.secret,
          timeouts,
          serveHttp1: (socket) => server.adopt(socket),
        });
  const httpsPort = await tls?.listen(config.proxyHost, config.httpsPort ?? 0);

  const stopping = new AbortController();
  // A proxy that is behind would take the pages of a newer log, which others have stored, for void.
  const sweepIfLevel = async (): Promise<void> =>
    Date.now() - controlPlane.followedAt < LIVE_SECONDS * 1000
      ? sweep(fleet, durable, stopping.signal)
      : undefined;
  const sweeper =
    config.proxyIndex === 0
      ? new Repeater(sweepIfLevel, {
          name: 'Sweeping the cache',
          everyMs: SWEEP_MS,
          log,
        })
      : undefined;

  const usageScan = new UsageScan({
    fleet,
    store: durable,
    controlPlane,
    shared: Boolean(config.redisUrl),
    signal: stopping.signal,
  });
  const counter =
    config.proxyIndex === 0
      ? new Repeater(() => usageScan.runIfDue(), { name: 'Measuring the cache', everyMs: USAGE_SCAN_MS, log })
      : undefined;

  async function stop(): Promise<void> {
    stopping.abort();
    await Promise.all([server.close(), tls?.close(), counter?.stop()]);
    await Promise.all([origins.close(), sweeper?.stop(), controlPlane.close()]);
    await Promise.all([store.close(), localCopy.close()]);
  }
  return {
    port,
    context,
    fastPath: server.fastPath,
    httpsPort,
    stop,
    // It serves from its copy on disk, so an outage of the database must not take it out of a load balancer.
    problem: () =>
      fleet.epoch === undefined ? 'it has not reached the database, and knows no sites' : undefined,
    metrics: () => proxyMetrics(context, memory),
  };
}
