import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from '@playwright/test';
import { visitAt } from '@/test/support/http';
import { eventually } from '@/test/support/wait';
import { admin, page, saveSettings, signInAgain, test, wp } from './site';

test('in a network each site purges its own pages, on one host name or on several', async ({ product }) => {
  const { host } = new URL(wp.url);
  const other = `http://other.localhost:${product.proxyPort}`;
  const otherId = await wp.addSite(other);
  const { token } = (
    await product.api('POST', '/api/v1/tokens', { name: 'Other', role: 'editor', siteId: otherId })
  ).body;
  const settings = JSON.parse(
    await wp.php(`foreach ($wpdb->tables('ms_global') as $table => $name) $wpdb->$table = $name;
      require_once ABSPATH . 'wp-admin/includes/upgrade.php'; install_network();
      populate_network(1, '${host}', 'admin@example.test', 'Network', '/', false);
      echo json_encode(get_option('warmfront_settings')); deactivate_plugins('warmfront/warmfront.php');`),
  );
  await wp.configure(`define('MULTISITE', true); define('SUBDOMAIN_INSTALL', false); $_SERVER['HTTP_HOST'] ??= '${host}';
    define('DOMAIN_CURRENT_SITE', '${host}'); define('PATH_CURRENT_SITE', '/');`);
  await wp.php(`activate_plugin('warmfront/warmfront.php');
    update_site_option('warmfront_network', ['url' => '${settings.url}', 'site_id' => '${wp.siteId}', 'token' => '${settings.token}']);
    delete_option('warmfront_settings');
    // This WordPress would take the port out of a domain.
    remove_filter('wp_normalize_site_data', 'wp_normalize_site_data');
    foreach ([['${host}', '/two/'], ['${new URL(other).host}', '/']] as [$domain, $path])
      wp_insert_site(['domain' => $domain, 'path' => $path, 'user_id' => 1, 'title' => 'More']);
    update_blog_option(3, 'warmfront_settings', ['site_id' => '${otherId}', 'token' => '${token}']);
    delete_option('rewrite_rules');`);
  await eventually(async () => (await visitAt(wp.port, `${wp.url}/two/`)).text.includes('<title>More'));
  await product.api('POST', `/api/v1/sites/${wp.siteId}/purge`, { all: true });

  const sites = ['/', '/two/', `${other}/`];
  const only = (changed: number, outcome: 'grace' | 'miss' = 'grace') =>
    Object.fromEntries(
      sites.map((path, index) => [path, index + 1 === changed ? outcome : ('hit' as const)]),
    );
  const on = (blog: number, code: string) => `switch_to_blog(${blog}); ${code} restore_current_blog();`;
  expect(await wp.flags('/two/')).toEqual(expect.arrayContaining(['2:home', '2:post:1']));
  for (const blog of [1, 2, 3])
    await wp.expectAfter(on(blog, `wp_update_post(['ID' => 1, 'post_content' => 'New']);`), only(blog));
  await wp.expectAfter(on(2, `update_option('blogname', 'Two');`), only(2));
  await wp.expectAfter(on(2, `update_option('banner_colour', 'green');`), only(2));
  await wp.php(on(2, page('Luck', '<!-- wp:shortcode {"warmfrontTtl":0} -->[viewer]<!-- /wp:shortcode -->')));
  const luck = await wp.visit('/two/luck/');
  expect(luck.headers['x-warmfront-fragments']).toContain('/two/');
  expect(luck.text).toContain('Viewer: guest of Luck');
  await wp.expectAfter(
    `activate_plugin('marker.php', '', true);`,
    Object.fromEntries(sites.map((path) => [path, 'grace'] as const)),
  );
  await wp.expectAfter(`update_blog_status(2, 'archived', '1');`, { '/': 'hit', [`${other}/`]: 'hit' });
  expect((await wp.visit('/two/')).status).toBe(410);

  await signInAgain();
  await admin.goto(`${wp.url}/wp-admin/network/settings.php?page=warmfront`);
  await admin.getByLabel('Site ID').fill(otherId);
  await admin.getByLabel('Token').fill(token);
  await saveSettings('This site ID is for other.localhost, but this site is plugin.localhost.');
});

test('uninstalling leaves nothing behind', async () => {
  const loader = join(wp.root, 'wp-content/mu-plugins/warmfront-skip-plugins.php');
  const traces = () =>
    wp.php(`echo $wpdb->get_var("SELECT count(*) FROM (SELECT option_name AS name FROM wp_options UNION ALL SELECT option_name FROM wp_3_options
      UNION ALL SELECT meta_key FROM wp_sitemeta) AS every WHERE name LIKE '%warmfront%'");`);
  expect([existsSync(loader), Number(await traces()) > 1]).toEqual([true, true]);
  await wp.php(`deactivate_plugins('warmfront/warmfront.php');`);
  await wp.php(`uninstall_plugin('warmfront/warmfront.php');`);
  expect([existsSync(loader), await traces()]).toEqual([false, '0']);
});
