import { hostname } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { digest } from '@/lib/cache/digest';
import { LIVE_SECONDS } from '@/lib/purge/log';
import type { ChildConfig, Running } from '@/lib/runtime/child';
import { youngHeapExtraBytes } from '@/lib/runtime/heap';
import { createLogger, type Logger } from '@/lib/runtime/logging/log';
import { Repeater } from '@/lib/runtime/repeater';
import { controlToken } from '@/lib/runtime/secrets/secrets';
import { TokenBucket } from '@/lib/runtime/token-bucket';
import { DiskStore } from '@/lib/store/disk';
import type { ListableStore } from '@/lib/store/listing';
import { MemoryStore } from '@/lib/store/memory';
import { RedisStore } from '@/lib/store/redis';
import { SelfHealingStore } from '@/lib/store/self-healing';
import { TieredStore } from '@/lib/store/tiered';
import type { Context } from './context';
import { ControlPlaneClient, type Recorders } from './control-plane/client';
import type { NodeIdentity } from './control-plane/follower';
import { Snapshot } from './control-plane/snapshot';
import { EditLog } from './edits/log';
import { proxyMetrics } from './endpoints/metrics';
import { FilterIndex } from './entries/filtered-pages';
import { CollapsedRequests } from './fill/collapsed-requests';
import { HitForMiss } from './fill/hit-for-miss';
import { KeyChecks } from './key-checks/choose';
import { sweep } from './maintenance/sweeper';
import { UsageScan } from './maintenance/usage-scan';
import { EarlyHints } from './optimize/early-hints';
import { GeneratedFiles } from './optimize/generated-files';
import { Plans } from './optimize/plans';
import { OriginClient } from './origin/client';
import type { FastPath } from './server/fast-path';
import { ProxyServer } from './server/server';
import { timeoutsOf } from './server/slow-clients';
import { TlsServer } from './server/tls/server';
import { Shops } from './shoppers/shops';
import { Fleet } from './sites/fleet';
import { Counters } from './telemetry/counters';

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
/** Reading a page costs several times the rest of a miss, so most of a crawl's pages are stored unread. */
const PARSED_PAGES = { perSecond: 10, burst: 300 };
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
): Promise<ListableStore> {
  if (redisUrl) return RedisStore.open(redisUrl, onError);
  return new DiskStore(join(dataDir, 'cache'), diskBytes, (cause) =>
    log.warn({ cause: String(cause) }, 'The cache on disk was damaged, and starts again empty.'),
  );
}

async function openSnapshot(
  { dataDir }: ProxyConfig,
  fleet: Fleet,
  log: Logger,
): Promise<SelfHealingStore<Snapshot>> {
  const directory = join(dataDir, 'snapshot');
  const snapshot = new SelfHealingStore({
    directory,
    open: () => new Snapshot(directory),
    onRebuild: (cause) =>
      log.warn(
        { cause: String(cause) },
        'The copy of the settings on disk was damaged, and is written again.',
      ),
  });
  await snapshot
    .read((copy) => {
      const saved = copy.load();
      if (saved) fleet.apply(saved);
    })
    .catch((cause: unknown) => snapshot.rebuild(cause));
  return snapshot;
}

/** Starts one proxy process's server, store and control-plane client. */
export async function startProxy(config: ProxyConfig, recorders: Recorders): Promise<RunningProxy> {
  const log = createLogger('proxy');
  const timeouts = timeoutsOf(config);
  const server = new ProxyServer({ fastLane: config.fastLane, timeouts });
  const port = await server.listen(config.proxyHost, config.proxyPort);

  const fleet = new Fleet(config.secret, config.httpsPort !== undefined);
  const snapshot = await openSnapshot(config, fleet, log);

  const counters = new Counters();
  const memory = new MemoryStore(
    (config.memoryBytes * HELD_SHARE) / config.proxyWorkers - youngHeapExtraBytes(config),
  );
  const node = identify(config, port);
  const sharesStore = config.proxyWorkers > 1 || config.redisUrl !== undefined;
  const controlPlane = new ControlPlaneClient({
    databaseUrl: config.databaseUrl,
    node,
    fleet,
    snapshot,
    memory,
    sharesStore,
    counters,
    recorders,
    log,
  });
  const onError = storeWarner(log);
  const durable = await openDurableStore(config, onError, log);
  const onChange = controlPlane.announceReplaced.bind(controlPlane);
  const store = new TieredStore(memory, durable, { onError, onChange }, sharesStore);
  const origins = new OriginClient(log, counters.spans, config.proxyWorkers);
  const tokens = { controlToken: controlToken(config.secret), apiToken: config.apiToken };
  const context: Context = {
    fleet,
    store,
    collapsed: new CollapsedRequests(),
    hitForMiss: new HitForMiss(),
    parseAllowance: new TokenBucket(PARSED_PAGES),
    filters: new FilterIndex(),
    keyChecks: new KeyChecks(),
    shops: new Shops(),
    plans: new Plans(log),
    generated: new GeneratedFiles(store, controlPlane.sql),
    earlyHints: new EarlyHints(),
    origins,
    counters,
    controlPlane,
    edits: new EditLog(controlPlane.sql, fleet, log),
    log,
    ...tokens,
  };

  await Promise.race([controlPlane.follow(), sleep(CATCH_UP_MS, undefined, { ref: false })]);
  fleet.checkContact();
  server.open(context);
  const tls =
    config.httpsPort === undefined
      ? undefined
      : new TlsServer({
          context,
          secret: config.secret,
          timeouts,
          fastLane: server.fastPath !== undefined,
          serveHttp1: (socket) => server.adopt(socket),
        });
  const httpsPort = await tls?.listen(config.proxyHost, config.httpsPort ?? 0);

  const stopping = new AbortController();
  // A proxy that is behind would take the pages of a newer log, which others have stored, for invalid.
  const sweepIfCurrent = async (): Promise<void> =>
    Date.now() - controlPlane.followedAt < LIVE_SECONDS * 1000
      ? sweep(fleet, durable, stopping.signal, context.filters)
      : undefined;
  const sweeper =
    config.proxyIndex === 0
      ? new Repeater(sweepIfCurrent, {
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
    await context.edits.close();
    await Promise.all([origins.close(), sweeper?.stop(), controlPlane.close()]);
    await Promise.all([store.close(), snapshot.close()]);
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
