import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import build from '@/test/support/build';
import { removeDataDir, tempFolder } from '@/test/support/folders';
import { type Product, startProduct } from '@/test/support/product';
import { eventually } from '@/test/support/wait';

let dataDir: string;
let product: Product;
const shop = (path: string, options = {}) =>
  product.visit(`http://127.0.0.1:${product.proxyPort}${path}`, options);
const sites = async () => (await product.api('GET', '/api/v1/sites')).body.items;

beforeAll(async () => {
  await build();
  dataDir = await tempFolder();
  product = await startProduct({ dataDir, flags: ['--demo'] });
}, 600_000);
afterAll(async () => {
  await product.stop();
  await removeDataDir(dataDir);
});

describe('--demo', { timeout: 120_000 }, () => {
  test('its own visitors produce hits, and its sitemap is preloaded', async () => {
    const [{ id }] = await sites();
    const listed = (await shop('/sitemap.xml')).text.split('<loc>').length - 1;
    await eventually(async () => {
      expect((await product.api('GET', `/api/v1/sites/${id}/stats`)).body.totals.hit).toBeGreaterThan(10);
      expect(
        (await product.api('GET', `/api/v1/sites/${id}/preload`)).body.counts.completed,
      ).toBeGreaterThanOrEqual(listed);
    }, 100_000);
  });

  test("a cart is its owner's alone, and other cookies make no difference", async () => {
    const added = await shop('/cart/add/moon-vase', { method: 'POST' });
    const cookie = added.headers['set-cookie']![0]!.split(';')[0];
    expect((await shop('/cart/', { headers: { cookie } })).text).toContain('1 × Moon vase');
    const own = await shop('/about/', { headers: { cookie } });
    expect(own.cache).toBe('pass');
    expect(own.text).toContain('<span class="count">1</span>');
    await eventually(async () => {
      const guest = await shop('/about/', { headers: { cookie: 'next-auth.session-token=x' } });
      expect(guest.cache).toBe('hit');
      expect(guest.text).toContain('<span class="count">0</span>');
    });
  });

  test('an order purges the product by its flag', async () => {
    const left = async () => /(\d+) left/.exec((await shop('/products/salt-jar/')).text)![1];
    const before = await left();
    await shop('/cart/order', { method: 'POST', headers: { cookie: `cart=${'salt-jar.'.repeat(9)}` } });
    expect(await left()).not.toBe(before);
  });

  test('a search term stays text', async () => {
    expect((await shop('/search/?q=<b>')).text).toContain('Results for “&#60;b&#62;”');
  });

  test('a restart on other ports, with no API token, moves the same site and keeps its settings', async () => {
    const [{ id }] = await sites();
    await product.api('PATCH', `/api/v1/sites/${id}/settings`, { cache: { excludePaths: ['/about/'] } });
    await product.stop();
    product = await startProduct({ dataDir, flags: ['--demo'], env: { WARMFRONT_API_TOKEN: undefined } });
    expect(await shop('/about/')).toMatchObject({ status: 200, cache: 'pass' });
  });
});
