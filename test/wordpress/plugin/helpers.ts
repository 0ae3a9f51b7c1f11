import { expect } from '@playwright/test';
import { visitAt } from '@/test/support/http';
import { eventually } from '@/test/support/wait';
import { admin, edit, openSettings, page, saveSettings, test, wp } from './site';

test('the admin bar shows the state and clears, for editors and not for authors', async () => {
  await wp.warm('/note-1/', '/note-2/');
  const editor = await wp.signIn('editor');
  await editor.goto(`${wp.url}/note-1/`);
  const menu = editor.locator('#wp-admin-bar-warmfront');
  await expect(menu).toContainText('Warmfront: cached');
  await menu.hover();
  await menu.getByText('Clear this page').click();
  await expect(menu).toContainText('This page was cleared.');
  expect([(await wp.visit('/note-1/')).cache, (await wp.visit('/note-2/')).cache]).toEqual(['miss', 'hit']);
  await menu.getByText('Clear the whole site').click();
  await expect(menu).toContainText('Every page of the site was cleared.');
  expect((await wp.visit('/note-2/')).cache).toBe('miss');

  const send = (nonce?: string) =>
    editor.evaluate(async (nonce) => {
      const { endpoint, ...fields } = (window as any).warmfrontBar;
      const body = new URLSearchParams({
        ...fields,
        action: 'warmfront',
        command: 'site',
        ...(nonce && { nonce }),
      });
      return (await fetch(endpoint, { method: 'POST', body })).status;
    }, nonce);
  expect(await send('wrong')).toBe(403);
  await wp.php(`get_user_by('login', 'editor')->set_role('author');`);
  expect(await send()).toBe(403);
  await editor.reload();
  await expect(editor.locator('#wpadminbar')).toBeVisible();
  await expect(menu).toHaveCount(0);
  await editor.close();
});

test('fragments are filled in for each visitor or shared, and only signed ones are rendered', async () => {
  await wp.php(page('Parts', '[parts]'));
  await wp.warm('/parts/');
  const dice = (text: string) => /Dice: (\w+)/.exec(text)![1];
  const [first, second] = [await wp.visit('/parts/'), await wp.visit('/parts/')];
  expect(second.headers['x-warmfront-fragments']).toMatch(/^pass;[^,]*, pass;[^,]*, hit;[^,]*, hit;[^,]*$/);
  expect(dice(second.text)).toBe(dice(first.text));
  await wp.php(`warmfront_purge_flags(['dice'], 'delete');`);
  const third = await wp.visit('/parts/');
  expect([third.cache, dice(third.text) === dice(first.text)]).toEqual(['hit', false]);
  await admin.goto(`${wp.url}/parts/`);
  await expect(admin.locator('.entry-content')).toContainText('Viewer: admin of Parts');

  const direct = (path: string, headers = {}) => visitAt(wp.port, wp.url + path, { headers });
  for (const { text } of [third, await direct('/parts/')])
    expect(text).toMatch(/Hello, (wörld ){60}Viewer: guest of PartsDice: \w+<h1 class="wp-block-site-title"/);
  const [one, two] = [
    ...(await direct('/parts/', { 'surrogate-capability': 'x="ESI/1.0"' })).text.matchAll(
      /<esi:include src="(\/warmfront-fragment\/\w+\/)([^"]+)"/g,
    ),
  ];
  expect((await direct(one![1]! + one![2])).status).toBe(200);
  expect((await direct(one![1]! + two![2])).status).toBe(404);
});

test('a remembered value lasts until its flag or its post is purged, and needs no Warmfront', async () => {
  const remember = async (before = '') =>
    wp.php(
      `${before} echo serialize(warmfront_remember('a/b ü', fn() => [1.0, get_the_title(id('note-2')), random_int(0, PHP_INT_MAX)], 600, ['rates']));`,
    );
  const first = await remember();
  expect(await remember()).toBe(first);
  await wp.php(`warmfront_purge_flags(['rates']);`);
  const second = await remember();
  expect(second).not.toBe(first);
  await wp.php(edit('note-2', `'post_title' => 'Second'`));
  const third = await remember();
  expect(third).toContain('Second');
  expect(await remember(`warmfront_forget('a/b ü');`)).not.toBe(third);
  expect(await remember(`define('WARMFRONT_TOKEN', 'revoked');`)).toContain('Second');
});

test('rules skip a plugin on front-end paths only, and the switches trim WordPress', async () => {
  const loaded = async (path: string, method = 'GET') =>
    (await visitAt(wp.port, wp.url + path, { method })).headers['x-marker'] === 'loaded';
  expect((await wp.visit('/about/')).text).toContain('_wpemojiSettings');
  await openSettings();
  for (const name of ['Drop the emoji script', 'Slow the heartbeat', 'Skip plugins'])
    await admin.getByLabel(name).check();
  await admin.getByLabel('Marker').fill(`${wp.url}/about\r\n\n/привет-*\n/wp-*`);
  await saveSettings('Connected');
  const skipped = ['/about/', encodeURI('/привет-мир/')];
  const others = ['/note-1/', '/about/?warmfront_rescue', '/wp-login.php', '/wp-admin/', '/wp-json/'];
  expect(await Promise.all([...skipped, ...others].map((path) => loaded(path)))).toEqual([
    ...skipped.map(() => false),
    ...others.map(() => true),
  ]);
  expect(await loaded('/about/', 'POST')).toBe(true);
  await eventually(async () => !(await wp.visit('/about/')).text.includes('_wpemojiSettings'));

  await wp.configure(`define('WARMFRONT_SKIP_PLUGINS', false);`);
  await eventually(() => loaded('/about/'));
  await openSettings();
  await expect(admin.getByLabel('Skip plugins')).toBeDisabled();
  expect(await admin.evaluate('wp.heartbeat.interval(15)')).toBe(120);
});
