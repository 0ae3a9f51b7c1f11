import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { cp, mkdir, readdir, readFile, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import WebSocket from 'ws';
import { projectRoot } from '@/lib/runtime/project';
import { npmCommand } from '@/scripts/setup/install';
import { signIn } from '@/test/dashboard/rig';
import build from '@/test/support/build';
import { removeFolder, tempFolder } from '@/test/support/folders';
import { descendants, stillRunning } from '@/test/support/processes';
import { launchProduct, type Product, startProduct } from '@/test/support/product';
import { eventually, freePort } from '@/test/support/wait';

const run = promisify(execFile);
const hotReloadSocket = ({ port, url }: Product) =>
  new WebSocket(`ws://127.0.0.1:${port}/_next/hmr`, { origin: url });

describe('npm run dev, in a copy of the sources', { timeout: 180_000 }, () => {
  let clone: string;
  let product: Product;

  const read = (path: string) => readFile(join(clone, path), 'utf8');
  async function save(path: string, text: string) {
    await mkdir(dirname(join(clone, path)), { recursive: true });
    await writeFile(join(clone, path), text);
  }

  /** Saves a file, and waits for something new to be printed. */
  async function saveAndSee(path: string, text: string, ...patterns: RegExp[]) {
    const seen = product.output().length;
    await save(path, text);
    for (const pattern of patterns)
      await eventually(() => expect(product.output().slice(seen)).toMatch(pattern), 90_000);
  }

  function processIds(): Record<string, number> {
    const named = descendants(product.child.pid!).flatMap(({ pid, command }) => {
      const name = /dist\/dev\/(\w+)\.js$/.exec(command)?.[1];
      return name ? [[name, pid]] : [];
    });
    return Object.fromEntries(named);
  }

  beforeAll(async () => {
    clone = await tempFolder();
    const files = (await readdir(projectRoot)).filter((name) => /\.(?:json|js|ts)$/.test(name));
    for (const name of ['app', 'bin', 'components', 'demo', 'lib', 'prisma', 'public', 'scripts', ...files])
      await cp(join(projectRoot, name), join(clone, name), { recursive: true });
    // Turbopack follows no symbolic link out of the project.
    const packages = [join(projectRoot, 'node_modules'), clone];
    await run('cp', ['-al', ...packages]).catch(() => run('cp', ['-a', '--remove-destination', ...packages]));
    await save('app/sample/page.tsx', "export { Sample as default } from '@/components/sample';");
    await save('components/sample.tsx', "'use client'; export const Sample = () => <p>First text</p>;");

    product = await launchProduct({
      command: [...npmCommand(), 'run', 'dev', '--silent', '--'],
      spawn: { cwd: clone },
      env: {
        WARMFRONT_ADMIN_EMAIL: undefined,
        WARMFRONT_ADMIN_PASSWORD: undefined,
        DATABASE_URL: `postgresql://127.0.0.1:${await freePort()}/production`,
      },
    });
    await product.printed(/Sign in as/);
  }, 300_000);
  afterAll(async () => {
    await product?.stop();
    await removeFolder(clone);
  });

  test('serves the demo from a database and a build of its own, and prints a way to sign in', async () => {
    expect(await (await fetch(`http://127.0.0.1:${product.proxyPort}/`)).text()).toContain('Kiln Lane');
    expect(product.errors()).toContain('DATABASE_URL is ignored in development.');
    expect(await readdir(join(clone, 'dist'))).toEqual(['dev']);
    expect(existsSync(join(clone, '.next/BUILD_ID'))).toBe(false);
    const [, email, password] = await product.printed(/Sign in as (\S+) with the password (\S+)/);
    expect((await signIn(product.url, { email, password })).cookie).toContain('warmfront.session=');
  });

  test('a saved component is announced to the browser and served, and nothing restarts', async () => {
    const page = async () => (await fetch(`${product.url}/sample`)).text();
    expect(await page()).toContain('First text');
    const before = processIds();
    const socket = hotReloadSocket(product);
    const messages: string[] = [];
    socket.on('message', (message) => messages.push(String(message)));
    await once(socket, 'open');

    await save('components/sample.tsx', "'use client'; export const Sample = () => <p>Second text</p>;");
    await eventually(async () => expect(await page()).toContain('Second text'));
    await eventually(() => expect(messages.join()).toContain('"built"'));
    expect(processIds()).toEqual(before);
  });

  test('a saved file restarts only its process, also after a syntax error and a failed start', async () => {
    const file = 'lib/proxy/start.ts';
    const source = await read(file);
    const before = processIds();
    await saveAndSee(file, `${source}const = ;`, /lib\/proxy\/start\.ts:\d+[^]*Waiting for the next save/);
    expect(processIds()).toEqual(before);

    const thrown = /Error: Broken\n.*lib\/proxy\/start\.ts:\d+[^]*The proxy could not start/;
    await saveAndSee(file, `${source}throw new Error('Broken');`, thrown);
    await saveAndSee(file, `${source}console.log('Fixed');`, /^Fixed$/m, /Restarted the proxy/);
    expect(processIds()).toEqual({ ...before, proxy: expect.any(Number) });
    expect((await fetch(`http://127.0.0.1:${product.proxyPort}/`)).status).toBe(200);
  });

  test("a script for visitors' browsers is rebuilt into the proxy", async () => {
    const folder = 'lib/optimize/client';
    const file = join(
      folder,
      (await readdir(join(clone, folder))).find((name) => name.endsWith('.ts'))!,
    );
    await saveAndSee(file, `${await read(file)}console.log('A new line');`, /Restarted the proxy/);
    expect(await read('dist/dev/proxy.js')).toContain('A new line');
  });

  test('Ctrl-C stops every process, and no restart was taken for a crash', async () => {
    const tree = descendants(product.child.pid!);
    expect(product.errors()).not.toContain('Starting it again');
    process.kill(-product.child.pid!, 'SIGINT');
    await product.closed;
    await eventually(() => expect(stillRunning(tree)).toEqual([]));
  });
});

describe('production', () => {
  beforeAll(() => build(), 600_000);

  test('is built from no file of the development loop', async () => {
    for (const stamp of ['dist/.built', '.next/.built']) {
      const sources = (await readFile(join(projectRoot, stamp), 'utf8')).split('\n');
      expect(sources).toContain('lib/db/generated/client.ts');
      expect(sources.filter((path) => path.startsWith('scripts/'))).toEqual([]);
    }
  });

  test('has no hot reload and keeps its policy, whatever NODE_ENV says', async () => {
    const product = await startProduct({ env: { NODE_ENV: 'development' } });
    onTestFinished(() => product.stop());
    const policy = (await fetch(`${product.url}/sign-in`)).headers.get('content-security-policy');
    expect(policy).toMatch(/script-src 'nonce-[^']+' 'strict-dynamic'; style-src 'self' 'nonce-[^']+';/);
    await expect(once(hotReloadSocket(product), 'open')).rejects.toThrow('Unexpected server response: 404');
  });
});
