import type { RequestListener } from 'node:http';
import { stageOrigin } from '@/test/dashboard/origin';
import { eventually } from '@/test/support/wait';
import { expect, test } from './fixtures';
import { expectSound } from './sound';
import { signIn } from './steps';

const shop: RequestListener = ({ headers }, response) => {
  const money = /shop_money=(\w+)/.exec(headers.cookie ?? '')?.[1] ?? 'USD';
  response.writeHead(200, { 'content-type': 'text/html' });
  response.end(`<!doctype html><html><body><h1>Tea</h1><p class="price">12 ${money}</p></body></html>`);
};

test('a currency cookie is learnt from visitors, and the proxy obeys the admin who overrules it', async ({
  page,
  product,
}) => {
  const origin = await stageOrigin(shop);
  const site = { name: 'Tea shop', url: 'http://tea.test', origin: origin.url, preset: 'wordpress' };
  const api = `/api/v1/sites/${(await product.api('POST', '/api/v1/sites', site)).body.id}`;
  const visit = async (cookie: string) => {
    const { cache, text } = await product.visit(`${site.url}/`, { headers: { cookie } });
    return `${cache} ${/12 (\w+)/.exec(text)?.[1]}`;
  };
  const visitUntil = (cookie: string, expected: string) =>
    eventually(async () => expect(await visit(cookie)).toBe(expected), 60_000);
  try {
    await signIn(page, product);
    await page.goto(`${product.url}${api.replace('/api/v1', '')}/key-checks`);
    await expect(page.getByText('Nothing has been seen to change a page')).toBeVisible();
    await expect(page.getByText('Compared 1 page')).toBeVisible();

    await visitUntil('shop_money=EUR', 'hit EUR');
    const money = page.getByRole('listitem', { name: 'cookie shop_money' });
    await expect(money).toContainText('shop_money changes .price on 1 page.');
    await expect(money).toContainText('Own copies');
    await expectSound(page);

    const dialog = page.getByRole('dialog');
    await money.getByRole('button', { name: 'Overrule' }).click();
    await dialog.getByLabel('What it does').selectOption('ignore');
    await expect(dialog).toContainText('The checks saw it change pages.');
    await expectSound(page);
    await dialog.getByLabel('What it does').selectOption('bypass');
    await dialog.getByRole('button', { name: 'Save' }).click();
    await expect(dialog).toBeHidden();
    expect(await visit('shop_money=EUR')).toBe('pass EUR');

    // A cookie that changes nothing bypasses until one click ignores it.
    await product.api('PATCH', `${api}/settings`, { cache: { otherCookies: 'bypass' } });
    const banner = page.getByRole('listitem', { name: 'cookie seen[banner]' });
    await eventually(async () => {
      await visit('');
      await visit('seen[banner]=yes');
      return banner.isVisible();
    }, 60_000);
    expect(await visit('seen[banner]=yes')).toBe('pass USD');
    await banner.getByRole('button', { name: 'Ignore' }).click();
    await expect(banner).toContainText('Overruled');
    expect(await visit('seen[banner]=yes')).toBe('hit USD');

    await page.getByRole('switch', { name: 'Check the cache key' }).click();
    await expect(page.getByRole('button', { name: 'Probe now' })).toBeDisabled();
    await banner.getByRole('button', { name: 'Forget' }).click();
    await dialog.getByRole('button', { name: 'Forget it' }).click();
    await expect(page.getByText('No change seen')).toBeHidden();
    expect(await visit('seen[banner]=yes')).toBe('pass USD');
  } finally {
    await product.api('DELETE', api);
    await origin.stop();
  }
});
