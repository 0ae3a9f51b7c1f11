import { existsSync } from 'node:fs';
import { mkdir, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect } from '@playwright/test';
import { eventually } from '@/test/support/wait';
import { admin, openSettings, test, wp } from './site';

const [STAYS, EXPIRES] = [{ '/note-12/': 'hit' }, { '/note-12/': 'grace' }] as const;

test("another plugin's option expires the site if pages read it", async () => {
  await wp.expectAfter(
    `update_option('last_backup', 1); wp_schedule_single_event(time() + 9999, 'backup');`,
    STAYS,
  );
  await wp.expectAfter(`update_option('banner_colour', 'red');`, EXPIRES);
  await wp.expectAfter(`delete_option('banner_colour');`, EXPIRES);
  await openSettings();
  await expect(admin.getByText(/last expired the site .* ago: banner_colour\./)).toBeVisible();
});

test('a task expires the site only for what pages read as they render, and once an hour', async () => {
  const inTask = (code: string): string => `define('DOING_CRON', true); ${code}`;
  await wp.expectAfter(inTask(`update_option('banner_colour', 'blue');`), STAYS);
  await wp.expectAfter(inTask(`update_option('exchange_rate', 1.1);`), EXPIRES);
  await wp.expectAfter(inTask(`update_option('exchange_rate', 1.2);`), STAYS);
});

test('visitors and orders do not expire the site through an option, and staff do', async () => {
  const path = '/wp-admin/admin-ajax.php?action=vote';
  const asAdmin = (method: string, body?: string): Promise<unknown> =>
    admin.evaluate(
      ([path, method, body]) =>
        fetch(path!, { method, body: body && new URLSearchParams(body) }).then(({ ok }) => ok),
      [path, method, body],
    );
  const outcomes: (string | undefined)[] = [];
  for (const vote of [
    () => wp.visit(path, { method: 'POST' }),
    () => asAdmin('GET'),
    () => asAdmin('POST', 'order=1'),
    () => asAdmin('POST'),
  ]) {
    await wp.warm('/note-12/');
    await vote();
    await eventually(() => existsSync(join(wp.root, `vote-${outcomes.length + 1}`)));
    outcomes.push((await wp.visit('/note-12/')).cache);
  }
  expect(outcomes).toEqual(['hit', 'hit', 'hit', 'grace']);
});

test('another page cache or optimiser is warned of', async () => {
  const content = join(wp.root, 'wp-content');
  const warnings = admin.locator('.notice-warning', { hasText: 'Warmfront:' });
  await mkdir(join(content, 'plugins/autoptimize'));
  await writeFile(join(content, 'plugins/autoptimize/main.php'), '<?php /* Plugin Name: Shrink & Co */');
  await writeFile(join(content, 'advanced-cache.php'), '<?php // A page cache.');
  await openSettings();
  await expect(warnings).toHaveCount(0);

  await wp.configure(`define('WP_CACHE', true);`);
  await wp.php(`activate_plugin('autoptimize/main.php');`);
  await expect(async () => {
    await admin.goto(`${wp.url}/wp-admin/plugins.php`);
    expect(await warnings.allTextContents()).toEqual([
      expect.stringContaining('Another page cache is active: wp-content/advanced-cache.php.'),
      expect.stringContaining('Another optimiser is active: Shrink & Co.'),
    ]);
  }).toPass();
  await rm(join(content, 'advanced-cache.php'));
});
