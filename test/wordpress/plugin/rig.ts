import { copyFile, mkdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type Browser, expect } from '@playwright/test';
import { projectRoot } from '@/lib/runtime/project';
import type { VisitOptions } from '@/test/support/http';
import type { Product } from '@/test/support/product';
import { eventually, freePort } from '@/test/support/wait';
import { startWordPress } from '@/test/support/wordpress';
import { signInToWordPress } from '../fixtures';

const SETUP = `
  update_option('sidebars_widgets', ['wp_inactive_widgets' => [], 'sidebar-1' => [], 'array_version' => 3]);
  update_user_meta(1, 'wp_persisted_preferences', ['core/edit-post' => ['welcomeGuide' => false], '_modified' => gmdate('c')]);
  foreach (['editor', 'author'] as $role) wp_insert_user(['user_login' => $role, 'user_pass' => $role, 'role' => $role]);
  file_put_contents(get_template_directory() . '/template-parts/greeting.php', '<?php echo "Hello, ", $args["to"];');
  file_put_contents(WP_PLUGIN_DIR . '/marker.php', '<?php /* Plugin Name: Marker */ header("X-Marker: loaded");');
  update_option('active_plugins', ['marker.php']);
  echo ABSPATH;`;

/** A WordPress of its own, because these tests install plugins and finally turn it into a network. */
export async function startPluginRig(product: Product, browser: Browser) {
  const wordpress = await startWordPress({ url: `http://plugin.localhost:${product.proxyPort}`, posts: 14 });
  const root = await wordpress.php(SETUP);
  await mkdir(join(root, 'wp-content/mu-plugins'));
  for (const name of ['fixture.php', 'shop.php'])
    await copyFile(
      join(projectRoot, 'test/wordpress/plugin', name),
      join(root, 'wp-content/mu-plugins', name),
    );

  /** Nothing preloads it, so only the test fills its cache. */
  async function addSite(url: string): Promise<string> {
    const origin = `http://127.0.0.1:${await freePort()}`;
    const { id } = (
      await product.api('POST', '/api/v1/sites', { name: 'Notes', url, origin, preset: 'wordpress' })
    ).body;
    await product.api('PATCH', `/api/v1/sites/${id}/settings`, {
      preload: { enabled: false },
      cache: { debug: true },
    });
    await product.api('PATCH', `/api/v1/sites/${id}`, { origin: wordpress.origin });
    return id;
  }
  const siteId = await addSite(wordpress.url);
  const visit = (path: string, options?: VisitOptions) =>
    product.visit(new URL(path, wordpress.url).href, options);
  const outcomes = async (paths: string[]) =>
    Object.fromEntries(await Promise.all(paths.map(async (path) => [path, (await visit(path)).cache])));
  const warm = (...paths: string[]) =>
    eventually(async () =>
      expect(await outcomes(paths)).toEqual(Object.fromEntries(paths.map((path) => [path, 'hit']))),
    );
  const purges = async () =>
    (await product.api('GET', `/api/v1/sites/${siteId}/purges?limit=500`)).body.items;
  /** `id('note-3')` in the code is that post's ID. A process sends its purges before it ends. */
  const php = (code: string) =>
    wordpress.php(
      `function id($slug) { return get_page_by_path($slug, OBJECT, ['post', 'page'])->ID; }
       require_once ABSPATH . 'wp-admin/includes/admin.php'; ${code}`,
    );

  return {
    ...{ ...wordpress, root, siteId, addSite, visit, warm, php },
    purges,
    flags: async (path: string) => String((await visit(path)).headers['x-warmfront-flags']).split(' '),
    /** Warms the pages, makes a change, and checks what a visit to each then is. */
    async expectAfter(code: string, expected: Record<string, 'hit' | 'grace' | 'miss'>) {
      await warm(...Object.keys(expected));
      await php(code);
      const latest = JSON.stringify((await purges()).slice(0, 3));
      expect(await outcomes(Object.keys(expected)), `${code}\n${latest}`).toEqual(expected);
    },
    async configure(code: string) {
      const file = join(root, 'wp-config.php');
      await writeFile(
        file,
        (await readFile(file, 'utf8')).replace('$table_prefix', () => `${code}\n$table_prefix`),
      );
    },
    async signIn(name: string) {
      const page = await browser.newPage();
      await page.route(
        ({ hostname }) => !hostname.endsWith('.localhost'),
        (route) => route.abort(),
      );
      await signInToWordPress(page, { ...wordpress, admin: { name, password: name } });
      return page;
    },
  };
}
