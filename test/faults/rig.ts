import { afterAll, beforeAll, onTestFinished, vi } from 'vitest';
import { purgeRequestSchema } from '@/lib/contracts/cache/purge';
import { openDatabase, sqlOf } from '@/lib/db/client';
import type { ChildConfig } from '@/lib/runtime/child';
import { createLogger } from '@/lib/runtime/logging/log';
import { seal } from '@/lib/runtime/secrets/secrets';
import { commitChange } from '@/lib/services/change';
import type { ServiceContext } from '@/lib/services/context';
import { getPreload } from '@/lib/services/preload/get';
import { purgeSite } from '@/lib/services/purge/create';
import { browserScripts, client, processes } from '@/scripts/setup/builds';
import { runSteps } from '@/scripts/setup/steps';
import { startOrigin, urlset } from '@/test/preload/origin';
import { LONG_TIMEOUT_MS } from '@/test/preload/rig';
import { createTestDatabase } from '@/test/support/database';
import { descendants } from '@/test/support/processes';
import { launchProduct, type Product, type ProductOptions, startProduct } from '@/test/support/product';
import { eventually } from '@/test/support/wait';

const SECRET = 'a secret for tests, of 32 characters or more';
export const START = [process.execPath, 'dist/warmfront.js', 'start'];

type Role = 'all' | 'dashboard' | 'proxy' | 'worker';

/** Machines are real `warmfront start --role …` commands. The dashboard's services run in this process. */
async function startRig() {
  await runSteps([client, browserScripts, processes]);
  const database = await createTestDatabase();
  const db = openDatabase(database.url);
  const config = { databaseUrl: database.url, secret: SECRET } as ChildConfig;
  const context: ServiceContext = {
    config,
    db,
    log: createLogger('test'),
    caller: { name: 'test', role: 'admin' },
  };
  // Probes would add to the requests that these tests count.
  await db.cluster.updateMany({ data: { defaults: { cache: { keyChecks: false } } } });
  let sites = 0;

  /** Every page names its URL and the origin's edition. The site goes when the test ends. */
  async function addSite(settings: object = {}, { listed = [] as string[], padding = 0 } = {}) {
    const id = `site${++sites}`;
    const url = `http://${id}.test`;
    const origin = await startOrigin();
    const site = {
      ...{ id, url, origin, edition: 'first' },
      page: (target: string) => ({
        body: `<p>${target} ${site.edition}</p>${`<!--${site.edition}-->`.repeat(padding)}`,
      }),
      purge: (request: object = { all: true }, through = context) =>
        purgeSite(through, id, purgeRequestSchema.parse(request)),
      preloaded: () =>
        eventually(async () => {
          const { counts } = await getPreload(context, id);
          return counts.pending + counts.inProgress === 0 && counts.completed > 0 && counts;
        }, LONG_TIMEOUT_MS),
      /** The outcome of a visit to each target in turn. */
      async caches(proxy: Product, targets: string[]) {
        const seen = [];
        for (const target of targets) seen.push((await proxy.visit(url + target)).cache);
        return [...new Set(seen)];
      },
    };
    origin.routes.set('*', (request) => site.page(request.url!));
    origin.routes.set('/sitemap.xml', urlset(listed.map((target) => url + target)));
    const data = {
      ...{ id, name: id, url, host: `${id}.test`, origin: origin.address, preset: 'generic' },
      ...{
        purgeToken: seal(SECRET, 'token'),
        settings: { preload: { enabled: listed.length > 0 }, ...settings },
      },
    };
    await commitChange(context, ({ tx, position }) =>
      tx.site.create({ data: { ...data, revision: position } }),
    );
    onTestFinished(async () => {
      origin.close();
      await commitChange(context, ({ tx }) => tx.site.deleteMany({ where: { id } }));
    });
    return site;
  }

  const machine = (role: Role, options: ProductOptions = {}) => ({
    command: START,
    ...options,
    flags: ['--role', role, ...(options.flags ?? [])],
    env: { DATABASE_URL: database.url, WARMFRONT_SECRET: SECRET, ...options.env },
  });
  return {
    ...{ database, db, context, addSite, sql: sqlOf(db) },
    startMachine: (role: Role, options?: ProductOptions) => startProduct(machine(role, options)),
    launchMachine: (role: Role, options?: ProductOptions) => launchProduct(machine(role, options)),
  };
}

export function useMachines() {
  vi.setConfig({ testTimeout: 2 * LONG_TIMEOUT_MS });
  const rig = {} as Awaited<ReturnType<typeof startRig>>;
  beforeAll(async () => void Object.assign(rig, await startRig()), 300_000);
  afterAll(() => rig.db.$disconnect().then(() => rig.database.drop()));
  return rig;
}

/** Kills those of a machine's processes whose command matches, and returns how many there were. */
export function kill(machine: Product, command: RegExp, signal = 'SIGKILL') {
  const victims = descendants(machine.child.pid!).filter((child) => command.test(child.command));
  for (const { pid } of victims) process.kill(pid, signal);
  return victims.length;
}
