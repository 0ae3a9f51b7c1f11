import { stageOrigin } from '@/test/dashboard/origin';
import { expect, test } from './fixtures';
import { fillSiteForm, signIn } from './steps';

test('a remedy that is accepted in the form is saved with the site', async ({ page, product }) => {
  const html = `<meta name="generator" content="MediaWiki 1.39"><a href="/wiki/Help">Help</a>
    <script src="/load.php?lang=en&modules=startup&only=scripts&raw=1&skin=vector"></script>`;
  const wiki = await stageOrigin(({ url }, response) => {
    if (url === '/') return response.writeHead(301, { location: '/wiki/Main_Page' }).end();
    const headers = { 'content-type': 'text/html', 'cache-control': 'private', 'set-cookie': 'AWSALB=1' };
    response.writeHead(200, headers).end(html);
  });
  try {
    await signIn(page, product);
    await page.goto(`${product.url}/sites/new`);
    await fillSiteForm(page, { name: 'Wiki', url: 'http://wiki.test', origin: wiki.url });
    await page.getByRole('button', { name: 'Test origin' }).click();
    const tried = page.getByRole('list', { name: 'URLs tried' }).getByRole('listitem');
    await expect(tried.filter({ hasText: '/wiki/Help' })).toContainText('The origin said private.');

    await page.getByRole('button', { name: 'Use the MediaWiki preset' }).click();
    await expect(page.getByText('The home page can be cached.')).toBeVisible();
    await page.getByRole('button', { name: 'Add site' }).click();
    await expect(page.getByRole('heading', { name: 'Site added' })).toBeVisible();
    await product.visit('http://wiki.test/wiki/Help');
    const visit = await product.visit('http://wiki.test/wiki/Help');
    expect([visit.cache, visit.headers['set-cookie']]).toEqual(['hit', undefined]);
  } finally {
    await wiki.stop();
  }
});
