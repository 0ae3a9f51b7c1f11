import { afterAll, beforeAll, onTestFinished, vi } from 'vitest';
import { purgeRequestSchema } from '@/lib/contracts/cache/purge';
import { urlQuerySchema } from '@/lib/contracts/jobs/preload';
import { openDatabase, sqlOf } from '@/lib/db/client';
import { queueStoredPages } from '@/lib/optimize/jobs/stored-pages';
import { recordVisits } from '@/lib/preload/queue/visits';
import { startProxy } from '@/lib/proxy/start';
import { CHILD_CONFIG_VARIABLE, type ChildConfig, type Running } from '@/lib/runtime/child';
import { createLogger } from '@/lib/runtime/logging/log';
import { seal } from '@/lib/runtime/secrets/secrets';
import { startWorker, type WorkerConfig } from '@/lib/scheduler/worker';
import { commitChange } from '@/lib/services/change';
import type { ServiceContext } from '@/lib/services/context';
import { getPreload } from '@/lib/services/preload/get';
import { listPreloadUrls } from '@/lib/services/preload/list-urls';
import { purgeSite } from '@/lib/services/purge/create';
import { updateSettings } from '@/lib/services/settings/update';
import { runCommand } from '@/test/support/command';
import { createTestDatabase } from '@/test/support/database';
import { removeFolder, tempFolder } from '@/test/support/folders';
import { visitAt, type VisitOptions } from '@/test/support/http';
import { eventually } from '@/test/support/wait';
import { type Route, startOrigin, urlset } from './origin';

/** For a busy machine. */
export const LONG_TIMEOUT_MS = 90_000;

interface SiteOptions {
  /** Listed in /sitemap.xml. */
  pages?: Parameters<typeof urlset>[0];
  routes?: Record<string, Route>;
  settings?: object;
  preset?: string;
  credentials?: string;
}

/** Real PostgreSQL, a real proxy and the dashboard's services. Workers run in this process, or as children to kill. */
async function startRig() {
  const [database, dataDir] = await Promise.all([createTestDatabase(), tempFolder()]);
  const config: ChildConfig = {
    ...{ dataDir, databaseUrl: database.url, secret: 'a secret for tests', host: '127.0.0.1', port: 0 },
    ...{
      proxyHost: '127.0.0.1',
      proxyPort: 0,
      proxyIndex: 0,
      proxyWorkers: 1,
      memoryBytes: 2 ** 26,
      diskBytes: 2 ** 28,
    },
  };
  const db = openDatabase(database.url);
  const sql = sqlOf(db);
  const log = createLogger('test');
  const context: ServiceContext = { config, db, log, caller: { name: 'test', role: 'admin' } };
  // Probes would add to the requests that these tests count.
  await db.cluster.updateMany({ data: { defaults: { cache: { keyChecks: false } } } });
  const proxy = await startProxy(config, { recordVisits, queueStoredPages });
  let sites = 0;

  /** The site and its origin go when the test ends. */
  async function addSite({
    pages,
    routes = {},
    settings = {},
    preset = 'generic',
    credentials,
  }: SiteOptions = {}) {
    const id = `site${++sites}`;
    const url = `https://${id}.test`;
    const origin = await startOrigin();
    const full = (path: string) => (path.startsWith('/') ? url + path : path);
    const list = (entries: NonNullable<typeof pages>) =>
      origin.routes.set(
        '/sitemap.xml',
        urlset(
          entries.map((entry) =>
            typeof entry === 'string' ? full(entry) : { ...entry, loc: full(entry.loc) },
          ),
        ),
      );
    if (pages) list(pages);
    for (const [target, route] of Object.entries(routes)) origin.routes.set(target, route);
    await commitChange(context, ({ tx, position }) =>
      tx.site.create({
        data: {
          ...{
            id,
            name: id,
            url,
            host: `${id}.test`,
            origin: origin.address,
            preset,
            settings,
            revision: position,
          },
          originAuth: credentials && seal(config.secret, credentials),
          purgeToken: seal(config.secret, 'token'),
        },
      }),
    );
    onTestFinished(async () => {
      origin.close();
      await commitChange(context, ({ tx }) => tx.site.deleteMany({ where: { id } }));
    });

    const status = () => getPreload(context, id);
    const urls = async (query = {}) =>
      (await listPreloadUrls(context, id, urlQuerySchema.parse({ limit: 500, ...query }))).items;
    return {
      ...{ id, url, origin, list, status, urls },
      row: async (target: string) => (await urls()).find((row) => row.target === target)!,
      /** Each target with its reason, or with its state when it has none. */
      outcomes: async () =>
        Object.fromEntries((await urls()).map((row) => [row.target, row.reason ?? row.state])),
      settled: (timeoutMs = LONG_TIMEOUT_MS) =>
        eventually(async () => {
          const now = await status();
          return now.counts.pending + now.counts.inProgress === 0 && now;
        }, timeoutMs),
      /** Waits until a worker has acted on every change so far. */
      followed: () =>
        eventually(
          async () =>
            (
              await sql(
                `SELECT 1 AS ok FROM preload_site, cluster WHERE site_id = $1 AND cursor = position`,
                [id],
              )
            ).length > 0,
        ),
      visit: (target: string, options?: VisitOptions) => visitAt(proxy.port, url + target, options),
      purge: (request: object) => purgeSite(context, id, purgeRequestSchema.parse(request)),
      change: (patch: object) => updateSettings(context, id, patch),
      /** Skips the back-off before retries. */
      hurry: () =>
        sql(`UPDATE preload_url SET retry_at = now() WHERE site_id = $1 AND retry_at IS NOT NULL`, [id]),
    };
  }

  return {
    ...{ context, db, sql, config, addSite },
    startWorker: (more: Partial<WorkerConfig> = {}) => startWorker({ ...config, ...more }, log),
    spawnWorker() {
      const env = { [CHILD_CONFIG_VARIABLE]: JSON.stringify(config) };
      const worker = runCommand([process.execPath, '--import', 'tsx', 'bin/worker.ts'], { env });
      const kill = async () => void (worker.child.kill('SIGKILL'), await worker.closed);
      onTestFinished(kill);
      return { kill };
    },
    async stop() {
      await proxy.stop();
      await db.$disconnect();
      await Promise.all([database.drop(), removeFolder(dataDir)]);
    },
  };
}

export type Rig = Awaited<ReturnType<typeof startRig>>;

/** One rig for a test file. It is filled in before the first test. */
export function useRig({ workers }: { workers: number }): Rig {
  vi.setConfig({ testTimeout: 2 * LONG_TIMEOUT_MS });
  const rig = {} as Rig;
  const running: Running[] = [];
  beforeAll(async () => {
    Object.assign(rig, await startRig());
    while (running.length < workers) running.push(await rig.startWorker());
  });
  afterAll(async () => {
    await Promise.all(running.map((worker) => worker.stop()));
    await rig.stop();
  });
  return rig;
}

export function numbered(count: number): string[] {
  return Array.from({ length: count }, (_, index) => `/post-${index}/`);
}
