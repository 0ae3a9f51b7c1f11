import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { npmCommand } from '@/scripts/setup/install';
import build from '@/test/support/build';
import { removeDataDir, tempFolder } from '@/test/support/folders';
import { descendants, killHard, stillRunning } from '@/test/support/processes';
import { launchProduct, type Product, type ProductOptions } from '@/test/support/product';
import { eventually, freePort } from '@/test/support/wait';

const NPM_START = [...npmCommand(), 'start', '--silent', '--'];
let place: { dataDir: string; port: number; proxyPort: number };
const started: Product[] = [];

async function launch(options: ProductOptions = {}) {
  const product = await launchProduct({ ...place, ...options });
  started.push(product);
  return product;
}

async function start(options?: ProductOptions) {
  const product = await launch(options);
  await product.ready();
  return product;
}

const siteNames = async (product: Product) =>
  (await product.api('GET', '/api/v1/sites')).body.items.map((site: any) => site.name);

beforeAll(async () => {
  await build();
  place = { dataDir: await tempFolder(), port: await freePort(), proxyPort: await freePort() };
  const product = await start();
  const origin = `http://127.0.0.1:${await freePort()}`;
  await product.api('POST', '/api/v1/sites', { name: 'Kept', url: 'http://kept.localhost', origin });
  await product.stop();
}, 600_000);
afterEach(() => Promise.all(started.splice(0).map((product) => product.stop())));
afterAll(() => removeDataDir(place.dataDir));

describe('the life of a start', { timeout: 120_000 }, () => {
  test.each([
    ['Ctrl-C', (pid: number) => process.kill(-pid, 'SIGINT')],
    ['SIGTERM to npm', (pid: number) => process.kill(pid, 'SIGTERM')],
    ['kill -9 of npm', killHard],
  ])('%s stops every process', async (_, signal) => {
    const product = await start({ command: NPM_START });
    const tree = descendants(product.child.pid!);
    expect(tree.map(({ command }) => command).join('\n')).toMatch(/postgres -D[^]*worker\.js/);
    signal(product.child.pid!);
    await product.closed;
    await eventually(() => expect(stillRunning(tree)).toEqual([]));
    expect(product.errors()).toBe('');
    expect(product.output()).not.toMatch(/Building|Installing/);
  });

  test('a signal during the start stops what has started', async () => {
    const product = await launch();
    await product.printed(/Starting the dashboard/);
    const tree = descendants(product.child.pid!);
    product.child.kill('SIGTERM');
    expect(await product.closed).toBe(0);
    await eventually(() => expect(stillRunning(tree)).toEqual([]));
  });

  test.each([
    ['the supervisor', false],
    ['every process', true],
  ])('a start after kill -9 of %s recovers', async (_, wholeTree) => {
    const killed = await start();
    const tree = descendants(killed.child.pid!);
    for (const pid of [killed.child.pid!, ...(wholeTree ? tree.map((each) => each.pid) : [])]) killHard(pid);
    expect(await siteNames(await start())).toEqual(['Kept']);
    await eventually(() => expect(stillRunning(tree)).toEqual([]));
  });

  test('whatever dies is restarted, and losing the database takes nothing else down', async () => {
    const product = await start();
    const supervisor = product.child.pid!;
    const children = () => descendants(supervisor).filter(({ parent }) => parent === supervisor);
    for (const [name, command] of Object.entries({
      database: 'postgres -D',
      proxy: 'proxy.js',
      worker: 'worker.js',
      dashboard: 'dashboard.js',
    })) {
      const before = children();
      const victim = before.find((child) => child.command.includes(command))!;
      killHard(victim.pid);
      await product.printed(new RegExp(`The ${name} stopped \\(killed by SIGKILL`));
      await eventually(async () => {
        expect(children()).toHaveLength(4);
        expect((await product.api('GET', '/api/health')).status).toBe(200);
        expect(await siteNames(product)).toEqual(['Kept']);
      }, 60_000);
      expect(stillRunning(before)).toEqual(before.filter((child) => child !== victim));
    }
  });

  test('a second start on the data directory gets one line, and the first goes on', async () => {
    const first = await start();
    for (const command of [undefined, [process.execPath, 'dist/warmfront.js', 'start']]) {
      const second = await launch({ command, port: await freePort(), proxyPort: await freePort() });
      expect(await second.closed).toBe(1);
      expect(second.output()).toMatch(
        new RegExp(`^warmfront: .* is in use: .* process ${first.child.pid}\\..*\n$`),
      );
    }
    expect(await siteNames(first)).toEqual(['Kept']);
    expect(first.errors()).toBe('');
  });

  test('several proxy processes share the port and each confirms a purge', async () => {
    const product = await start({ flags: ['--proxy-workers', '2'] });
    await eventually(async () => {
      const { body } = await product.api('POST', '/api/v1/purge', { all: true });
      expect((body.confirmation ?? body).confirmed).toHaveLength(2);
    });
    expect((await product.visit('http://kept.localhost/')).status).toBe(502);
  });

  test('a proxy on its own starts without the database, and still knows its sites', async () => {
    const env = { DATABASE_URL: `postgresql://user:password@127.0.0.1:${await freePort()}/gone` };
    const product = await start({ flags: ['--role', 'proxy'], env });
    expect(product.errors()).toContain('The proxy starts without it');
    expect((await product.visit('http://kept.localhost/')).status).toBe(502);
    expect((await product.visit('http://other.localhost/')).status).toBe(421);
  });
});
