import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { type ChildConfig, hideSecrets } from '@/lib/runtime/child';
import { type EnvironmentVariables, readEnvironment, secretWarning } from '@/lib/runtime/config/environment';
import { writeLocalAccess, removeLocalAccess } from '@/lib/runtime/config/local-access';
import { runs, type StartOptions } from '@/lib/runtime/config/options';
import { claimDataDir } from '@/lib/runtime/data-dir';
import { serveMonitor } from '@/lib/runtime/monitor/server';
import { localUrl } from '@/lib/runtime/network/ports';
import { findLocation } from '@/lib/runtime/postgres/cluster';
import { embeddedPostgres } from '@/lib/runtime/postgres/server';
import { causeOf, UnreachableError } from '@/lib/runtime/start-error';
import { banner, setupNotice } from './banner';
import { childConfig } from './child-config';
import { NodeService } from './node-service';
import { checkPorts, checkRedis } from './preflight';
import { type LaunchProfile, productionProfile } from './profile';
import { Supervisor, warn } from './supervisor';

/** The backends of a killed PostgreSQL take a moment to notice, and no new server can start until they have. */
const DATABASE_ATTEMPTS = 6;
/** Another machine's migration holds a lock, and a proxy that could be serving waits no longer than this. */
const MIGRATION_WAIT_MS = 15_000;
const RETRY_MS = 2000;

/** Applies pending migrations and returns their names. */
type Migrate = (databaseUrl: string) => Promise<string[]>;

interface StartContext {
  options: StartOptions;
  environment: EnvironmentVariables;
  dataDir: string;
  profile: LaunchProfile;
  supervisor: Supervisor;
  /** Filled once the configuration is known. */
  services: NodeService[];
  /** Aborted by a signal to stop. */
  signal: AbortSignal;
}

async function startEmbeddedDatabase({ dataDir, supervisor, signal }: StartContext): Promise<string> {
  console.log('Starting PostgreSQL…');
  const location = await findLocation(dataDir);
  if (location.outside) {
    console.log(
      `  It cannot run as root, and no other user can enter the data directory, so its files are in ${location.path}`,
    );
  }
  const postgres = await embeddedPostgres(dataDir, location);
  signal.throwIfAborted();
  await supervisor.stage([postgres], DATABASE_ATTEMPTS)();
  return postgres.url;
}

/** Whether a proxy starts whatever else is down. With other roles, a first start is refused, as its addresses may be mistyped. */
function canServeWithoutDatabase({ options: { role }, dataDir }: StartContext): boolean {
  return role === 'proxy' || (role === 'all' && existsSync(join(dataDir, 'snapshot')));
}

/** If the proxy is to start without the database, returns a function that waits for it. */
async function prepareBackends(
  context: StartContext,
  databaseUrl: string,
  migrate: Migrate,
): Promise<(() => Promise<void>) | undefined> {
  const { environment, signal } = context;
  const tolerant = canServeWithoutDatabase(context);
  const causeIfTolerated = (error: unknown): string => {
    if (!tolerant || !(error instanceof UnreachableError)) throw error;
    return error.message;
  };
  const warnOf = (cause: string): void => warn(`${cause} The proxy starts without it and keeps trying.`);
  const attempt = (): Promise<string | undefined> =>
    migrate(databaseUrl).then((applied) => {
      if (applied.length > 0) console.log(`Migrated the database: ${applied.join(', ')}`);
      return undefined;
    }, causeIfTolerated);

  if (environment.REDIS_URL)
    await checkRedis(environment.REDIS_URL).catch((error: unknown) => warnOf(causeIfTolerated(error)));
  let latest = attempt();
  const slow = 'The database is being migrated, or does not answer.';
  const cause = await (tolerant
    ? Promise.race([latest, sleep(MIGRATION_WAIT_MS, slow, { ref: false })])
    : latest);
  if (cause === undefined) return undefined;
  warnOf(cause);
  return async () => {
    signal.throwIfAborted();
    const stopped = once(signal, 'abort').then(() => undefined);
    while ((await Promise.race([latest, stopped])) !== undefined) latest = sleep(RETRY_MS).then(attempt);
  };
}

async function startProcesses(
  { options, dataDir, profile, supervisor, services, signal }: StartContext,
  config: ChildConfig,
  untilMigrated?: () => Promise<void>,
): Promise<void> {
  let setupPath: string | undefined;
  const localToken = randomBytes(32).toString('hex');
  const dashboard = new NodeService('dashboard', { ...config, localToken }, profile);
  dashboard.onSetupLink = (path) => (setupPath = path);
  supervisor.onStatus = (processes) => dashboard.send({ type: 'status', processes });

  if (runs(options, 'dashboard')) services.push(dashboard);
  for (let proxyIndex = 0; runs(options, 'proxy') && proxyIndex < options.proxyWorkers; proxyIndex++) {
    services.push(new NodeService('proxy', { ...config, proxyIndex }, profile));
  }
  if (runs(options, 'worker')) services.push(new NodeService('worker', config, profile));
  const isEarly = ({ entry }: NodeService): boolean => untilMigrated !== undefined && entry === 'proxy';
  const startEarly = supervisor.stage(services.filter(isEarly));
  const startServices = supervisor.stage(services.filter((service) => !isEarly(service)));
  const startDemo = supervisor.stage(options.demo ? [new NodeService('demo', config, profile)] : []);

  console.log(`Starting the ${new Intl.ListFormat('en-GB').format(services.map(({ name }) => name))}…`);
  await startEarly();
  if (options.role === 'all') await untilMigrated?.();
  await startServices();
  await startDemo();
  signal.throwIfAborted();
  if (runs(options, 'dashboard')) {
    await writeLocalAccess(dataDir, {
      server: localUrl(options.host, options.port),
      token: localToken,
    }).catch((error: unknown) =>
      warn(`Commands on this machine will need --server and --token: ${causeOf(error)}.`),
    );
  }

  console.log(banner(options, dataDir));
  // A dashboard that is restarted may have a new link.
  dashboard.onSetupLink = (path) => console.log(`${setupNotice(options, path)}\n`);
  if (setupPath) dashboard.onSetupLink(setupPath);
  profile.onReady?.(config);
}

async function startAll(context: StartContext, migrate: Migrate): Promise<void> {
  const warning = secretWarning(context.environment);
  if (warning) warn(warning);
  const databaseUrl = context.environment.DATABASE_URL ?? (await startEmbeddedDatabase(context));
  const untilMigrated = await prepareBackends(context, databaseUrl, migrate);
  const config = await childConfig(context, databaseUrl);
  hideSecrets(config);
  context.signal.throwIfAborted();
  await startProcesses(context, config, untilMigrated);
}

/** `warmfront start`: runs until a signal, and returns once every process has stopped. */
export async function startWarmfront(
  options: StartOptions,
  migrate: Migrate,
  profile = productionProfile,
  supervisor = new Supervisor(warn),
): Promise<void> {
  const environment = readEnvironment(process.env, options);
  const { dataDir, lock } = await claimDataDir(options.dataDir);
  const stopping = new AbortController();
  const { signal } = stopping;
  const services: NodeService[] = [];
  let started = false;
  let stopMonitor: (() => void) | undefined;
  try {
    await checkPorts(options, lock.recovered);
    if (options.check) return console.log('The flags, variables, ports and data directory are in order.');
    process.umask(profile.umask);

    if (options.metricsPort) {
      stopMonitor = await serveMonitor({
        host: options.metricsHost,
        port: options.metricsPort,
        token: environment.WARMFRONT_METRICS_TOKEN,
        status: () => supervisor.status(),
        children: services,
        phase: () => (signal.aborted ? 'stopping' : started ? 'running' : 'starting'),
      });
    }

    // Ctrl-C arrives twice under npm, from the terminal and from npm, so a repeat changes nothing.
    for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(name, () => stopping.abort());
    const stopped = once(signal, 'abort').then(() => {
      console.log('Stopping…');
      lock.leaving();
      return supervisor.stop();
    });
    await startAll({ options, environment, dataDir, profile, supervisor, services, signal }, migrate);
    started = true;
    await stopped;
  } catch (error) {
    if (!signal.aborted) throw error;
  } finally {
    lock.leaving();
    await supervisor.stop();
    stopMonitor?.();
    await removeLocalAccess(dataDir);
    lock.release();
  }
}
