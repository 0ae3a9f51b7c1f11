import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { projectRoot } from '@/lib/runtime/project';
import build from '@/test/support/build';
import { launchProduct, type ProductOptions, startProduct } from '@/test/support/product';
import { freePort } from '@/test/support/wait';

beforeAll(build, 600_000);

/** Starts, expects a refusal of one line, and returns that line. */
async function refusal(options: ProductOptions) {
  const product = await launchProduct(options);
  onTestFinished(product.stop);
  expect(await product.closed).toBe(1);
  expect(product.errors()).toMatch(/^warmfront: .*\n$/);
  return product.errors();
}

test.each([
  [['--port', 'http'], /--port.*from 1 to 65535/],
  [['--proxy-port', '70000'], /--proxy-port.*from 1 to 65535/],
  [['--proxy-workers', '0'], /--proxy-workers.*from 1 to 64/],
  [['--cache-memory', '1GB'], /--cache-memory.*whole number/],
  [['--host', 'http://localhost'], /--host.*no scheme or port/],
  [['--role', 'cache'], /--role.*all, dashboard, proxy, worker/],
  [['--prot', '3000'], /unknown option '--prot'.*Did you mean --port/],
  [['--port', '23456', '--proxy-port', '23456'], /both 23456/],
  [['--data-dir', join(projectRoot, 'package.json')], /as the data directory: it is a file/],
])('%j', async (flags, message) => {
  expect(await refusal({ flags })).toMatch(message);
});

test.each(['port', 'proxyPort'])('a %s in use', async (name) => {
  const port = await freePort();
  const other = createServer().listen(port, '127.0.0.1');
  onTestFinished(() => void other.close());
  await once(other, 'listening');
  const flag = name === 'port' ? '--port' : '--proxy-port';
  expect(await refusal({ [name]: port })).toMatch(
    new RegExp(`Port ${port} .* already in use.* with ${flag}\\.`),
  );
});

test('a short API token', async () => {
  expect(await refusal({ env: { WARMFRONT_API_TOKEN: 'short' } })).toContain(
    'WARMFRONT_API_TOKEN must have 32',
  );
});

test('a database or a Redis that does not answer', async () => {
  const address = `127.0.0.1:${await freePort()}`;
  const env = { DATABASE_URL: `postgresql://user:password@${address}/db`, WARMFRONT_SECRET: 'x'.repeat(32) };
  expect(await refusal({ env })).toContain(`Cannot connect to the database at ${address}`);
  expect(await refusal({ env: { ...env, REDIS_URL: `redis://${address}` } })).toContain(
    `Cannot connect to Redis at ${address}`,
  );
});

test('an admin password that the dashboard refuses', { timeout: 120_000 }, async () => {
  expect(await refusal({ env: { WARMFRONT_ADMIN_PASSWORD: 'short' } })).toContain('WARMFRONT_ADMIN_PASSWORD');
});

test('with no admin named, a working set-up link is printed instead', { timeout: 120_000 }, async () => {
  const product = await startProduct({
    env: { WARMFRONT_ADMIN_EMAIL: undefined, WARMFRONT_ADMIN_PASSWORD: undefined },
  });
  onTestFinished(product.stop);
  const [, token] = await product.printed(new RegExp(`${product.url}/setup\\?token=(\\S+)\n`));
  expect((await product.api('POST', '/api/v1/setup', { token, ...product.admin })).status).toBeLessThan(300);
});
