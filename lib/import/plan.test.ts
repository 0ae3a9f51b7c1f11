import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { USER_AGENTS } from '@/lib/cache/request/devices';
import { judgeRequest } from '@/lib/cache/request/key';
import { compileRules } from '@/lib/cache/rules';
import type { PresetName } from '@/lib/contracts/settings/presets';
import { patchLayer, resolveSettings } from '@/lib/contracts/settings/resolve';
import { compilePaths, compilePatterns } from '@/lib/contracts/text/patterns';
import { milliCacheFile, SECRET, wpRocketFile } from '@/test/import/samples';
import { planImport } from './plan';

/** Imports a file into a site, and gives the proxy's own verdicts under the result. */
async function imported(
  file: object | Buffer | string,
  layer: object = {},
  preset: PresetName = 'wordpress',
) {
  const bytes = Buffer.from(typeof file === 'string' || file instanceof Buffer ? file : JSON.stringify(file));
  const resolve = (own: object) => resolveSettings(preset, {}, own);
  const plan = await planImport(bytes, { preset, layer, settings: resolve(layer), inherited: resolve({}) });
  const patched = patchLayer(layer, plan.patch);
  if (!patched.ok) throw new Error(JSON.stringify(patched.errors));
  const settings = resolve(patched.layer);
  const rules = compileRules({ host: 'shop.test', preset, settings });
  const why = (target: string, headers = {}) => {
    const verdict = judgeRequest(rules, { method: 'GET', target, headers, hasBody: false });
    return verdict.cacheable ? `key ${verdict.target} ${verdict.variant}`.trim() : verdict.reason;
  };
  return { plan, layer: patched.layer, settings, why };
}

describe('a WP Rocket file', () => {
  test('sets what it says', async () => {
    const { plan, settings } = await imported(wpRocketFile);
    expect(plan).toMatchObject({ format: 'WP Rocket', clears: true, warnings: [] });
    expect(settings).toMatchObject({
      cache: {
        lifespanSeconds: 172_800,
        devices: 'mobile',
        signedIn: 'bypass',
        varyQuery: expect.arrayContaining(['country', 'p']),
      },
      purge: { alwaysUrls: ['/news/*'] },
      preload: { enabled: false },
      css: {
        mode: 'remove-unused',
        safelist: ['*.is-open', '/plugins/forms/*.css'],
        fallback: wpRocketFile.critical_css,
      },
      js: { mode: 'delay' },
      images: { lazy: true, dimensions: 'on' },
      frames: { lazy: 'off', placeholders: true },
      minify: { css: true, js: false, exclude: ['/themes/shop/*.css'] },
      hints: {
        enabled: true,
        entries: ['preload /fonts/brand.woff2 as font', 'dns-prefetch https://fonts.example.test'],
      },
      navigation: { prefetch: true },
    });
  });

  test.each([
    ['/shop/', {}, 'excluded-path'],
    ['/SHOP/a', {}, 'excluded-path'],
    ['/en/shop/a', {}, 'key /en/shop/a desktop'],
    ['/%C3%A9quipe/', {}, 'excluded-path'],
    ['/order/12/?utm_source=x', {}, 'excluded-path'],
    ['/order/12/more', {}, 'key /order/12/more desktop'],
    ['/', { cookie: 'is_member_7=1' }, 'bypass-cookie'],
    ['/', { cookie: 'other=member' }, 'key / desktop'],
    ['/', { 'user-agent': 'An Uptime-Robot/2' }, 'excluded-user-agent'],
    ['/?country=de', { 'user-agent': USER_AGENTS.mobile }, 'key /?country=de mobile'],
    ['/', { 'user-agent': USER_AGENTS.tablet }, 'key / desktop'],
  ])('keeps its meaning for %s with %j', async (target, headers, expected) => {
    expect((await imported(wpRocketFile)).why(target, headers)).toBe(expected);
  });

  test('keeps the meaning of its preload and optimiser exclusions', async () => {
    const { js, images, preload } = (await imported(wpRocketFile)).settings;
    const scripts = ['/jquery-3.7.min.js', '/plugins/SLIDER/a.js', '/menu.js', '/menu.json', '/app.js'];
    expect(
      scripts.map((src) => `<script src="${src}"></script>`).map(compilePatterns(js.exclude, 'text')),
    ).toEqual([true, true, true, false, false]);
    expect(['/a/logo(1).png', '/a/logo1.png'].map(compilePatterns(images.lazyExclude, 'text'))).toEqual([
      true,
      false,
    ]);
    expect(['/en/author/a/', '/authors/'].map((path) => compilePaths(preload.excludePaths)(path))).toEqual([
      true,
      false,
    ]);
  });

  const stays = async (file: object, scripts: string[]) => {
    const matches = compilePatterns((await imported(file)).settings.js.exclude, 'text');
    return scripts.map((attributes) => matches(`<script ${attributes}>`));
  };

  test('in safe mode delays only scripts that are not part of WordPress', async () => {
    const own = [
      'src="/wp-content/themes/a/menu.js"',
      'src="/wp-includes/js/a.js"',
      'src="//cdn.test/jquery-3.7.1.slim.min.js"',
      'src="//cdn.test/jquery-migrate.js?v=1"',
      'id="menu-js-before"',
      'id="menu-js-after"',
    ];
    const file = { delay_js: 1, delay_js_execution_safe_mode: '1' };
    expect(await stays(file, own)).not.toContain(false);
    expect(await stays(file, ['src="//ads.test/a.js"', 'src="//cdn.test/jquery.zoom.js"'])).not.toContain(
      true,
    );
    expect(await stays({ ...file, delay_js_execution_safe_mode: 0 }, own)).not.toContain(true);
    expect(await stays({ ...file, delay_js: 0, defer_all_js: 1 }, own)).not.toContain(true);
  });

  test.each([
    ['delay_js_exclusions', 'a+b.js', 'a+b.js', 'aab.js'],
    ['delay_js_exclusions', 'a\\+b.js', 'a+b.js', 'aab.js'],
    ['delay_js_exclusions', '/(c++|go)/', '/c++/', '/cc/'],
    ['delay_js_exclusions_selected_exclusions', 'a.js?version', 'a.js?version', 'a.jversion'],
    ['exclude_defer_js', 'a+b.js', 'aab.js', 'a+b.js'],
  ])('reads %s %s as WP Rocket does', async (key, entry, matched, missed) => {
    expect(await stays({ [key]: [entry] }, [`src="${matched}"`, `src="${missed}"`])).toEqual([true, false]);
  });

  test('without mobile caching lets phones bypass, and not tablets', async () => {
    const { why } = await imported({ cache_mobile: 0, do_caching_mobile_files: 1 });
    expect(Object.values(USER_AGENTS).map((agent) => why('/', { 'user-agent': agent }))).toEqual([
      'key /',
      'excluded-user-agent',
      'key /',
    ]);
  });

  test.each([
    [{ purge_cron_interval: 0, purge_cron_unit: '' }, { cache: { lifespanSeconds: 0 } }],
    [{ cache_mobile: null }, {}],
    [{ host_fonts_locally: 1, auto_preload_fonts: 1 }, { fonts: { selfHost: true, preload: 'on' } }],
    [{ purge_cron_interval: 3 }, { cache: { lifespanSeconds: 10_800 } }],
    [
      { async_css: true, remove_unused_css: '0', defer_all_js: '1' },
      { css: { mode: 'critical' }, js: { mode: 'defer' } },
    ],
    [{ cache_logged_user: 1, dns_prefetch: 0, preload_fonts: '' }, { cache: { signedIn: 'per-visitor' } }],
  ])('%j gives just %j', async (file, layer) => {
    expect((await imported(file)).layer).toEqual(layer);
  });

  test('accounts for every key that holds something, and repeats no secret', async () => {
    const { plan } = await imported(wpRocketFile);
    const named = [...plan.applied.flatMap(({ from }) => from), ...plan.skipped.map(({ key }) => key)];
    expect(Object.keys(wpRocketFile).filter((key) => !named.includes(key))).toEqual(['exclude_js']);
    expect(plan.skipped.filter(({ reason }) => reason === 'secret')).toHaveLength(7);
    expect(JSON.stringify(plan)).not.toContain(SECRET);
  });

  test("loses only the entry that cannot be used, keeps the site's own lines, and can be imported twice", async () => {
    const file = { cache_reject_uri: ['/(?!a)b', '/b/'], lazyload: 'perhaps', purge_cron_unit: 'WEEK' };
    const { plan, layer } = await imported(file, { cache: { excludePaths: ['/mine/'] } }, 'generic');
    expect(layer).toEqual({ cache: { excludePaths: ['/mine/', '/b/'] } });
    expect(plan.skipped).toMatchObject([
      { key: 'purge_cron_unit', reason: 'bad-value', attention: true },
      { key: 'lazyload', reason: 'bad-value' },
      { key: 'cache_reject_uri', entry: '/(?!a)b', reason: 'bad-pattern', attention: true },
    ]);
    expect(plan.warnings).toEqual([expect.stringContaining('preset is not WordPress')]);
    expect((await imported(file, layer)).plan.patch).toEqual({});
  });

  test('with an overlong list fills the list and says what was left', async () => {
    const file = { cache_reject_uri: Array.from({ length: 1200 }, (_, index) => `/${index}/`) };
    const { plan, settings } = await imported(file, { cache: { excludePaths: ['/mine/'] } });
    expect(settings.cache.excludePaths).toHaveLength(1000);
    expect(plan.skipped.map(({ entry, attention }) => [entry, attention])).toEqual([
      [undefined, true],
      ['/999/', true],
    ]);
  });
});

describe('a MilliCache file', () => {
  test('sets what it says, and its storage is not read', async () => {
    const { plan, settings } = await imported(milliCacheFile);
    expect(settings.cache).toMatchObject({ lifespanSeconds: 3600, graceSeconds: 600 });
    expect(plan.skipped.map(({ key, attention }) => [key, attention])).toEqual(
      ['cache.unique', 'cache.gzip', 'storage', 'rules'].map((key) => [key, false]),
    );
    expect(JSON.stringify(plan)).not.toContain(SECRET);
    expect(
      (await imported({ ...milliCacheFile, rules: { items: [{ id: 1 }] } })).plan.skipped[0],
    ).toMatchObject({ key: 'rules', attention: true });
  });

  test.each([
    ['/my-account/orders', '', 'excluded-path'],
    ['/en/my-account/orders', '', 'key /en/my-account/orders'],
    ['/order/7', '', 'excluded-path'],
    ['/?ref_12=a&utm_source=b', '_any=1', 'key /'],
    ['/?ref_x=a', '', 'unknown-query'],
    ['/', 'wp-resetpass-1=a', 'bypass-cookie'],
    // There it has a copy of its own, so here it must not get everyone's.
    ['/', 'currency=EUR', 'unknown-cookie'],
  ])('keeps its meaning for %s with the cookie "%s"', async (target, cookie, expected) => {
    expect((await imported(milliCacheFile)).why(target, { cookie })).toBe(expected);
  });

  test.each(['_*', '*', '/^_/', '#e#i', '_embed'])('ignoring %s changes no REST response', async (entry) => {
    const { plan, why } = await imported({ cache: { ignore_request_keys: [entry, 'ref_*'] } });
    for (const name of ['_embed', '_fields[]', '_locale', '_jsonp', '_method', '_of_a_plugin', 'per_page'])
      expect(why(`/wp-json/wp/v2/posts?${name}=1`)).not.toBe('key /wp-json/wp/v2/posts');
    expect(why('/?ref_a=1&_ga=2')).toBe('key /');
    expect(plan.skipped).toMatchObject([{ entry, attention: true, text: expect.stringContaining('_embed') }]);
  });

  test('a pattern that is too wide still ignores the tracking parameters that it covers', async () => {
    const { why } = await imported(
      { cache: { ignore_request_keys: ['_*'] } },
      { cache: { ignoreQuery: [] } },
    );
    expect([why('/?_gl=1&_=2'), why('/?gclid=1')]).toEqual(['key /', 'unknown-query']);
  });
});

describe('our own file', () => {
  const exported = (settings: object, more = {}) => ({
    format: 'warmfront-settings',
    version: 1,
    preset: 'wordpress',
    settings,
    ...more,
  });

  test('replaces all that the site sets, with values that equal the inherited ones too', async () => {
    const { layer } = await imported(wpRocketFile);
    const settings = { ...layer, limits: { variantsPerUrl: 64 } };
    expect((await imported(exported(settings), { cache: { debug: true } })).layer).toEqual(settings);
  });

  test('as bare settings changes only what it names', async () => {
    const { plan, layer } = await imported(
      { cache: { debug: true, later: 1, graceSeconds: -1 } },
      { css: { mode: 'critical' } },
    );
    expect(layer).toEqual({ cache: { debug: true }, css: { mode: 'critical' } });
    expect(plan.skipped).toMatchObject([
      { key: 'cache.later', reason: 'unknown' },
      { key: 'cache.graceSeconds', reason: 'bad-value' },
    ]);
  });

  test("from another preset cannot uncover a shop's cart", async () => {
    const { plan, why } = await imported(
      exported({ cache: { privatePaths: ['/mine/'] } }),
      {},
      'woocommerce',
    );
    expect([why('/cart/'), why('/mine/'), plan.skipped[0]!.key]).toEqual([
      'private-path',
      'private-path',
      'preset',
    ]);
  });

  test('from a newer release is refused', async () => {
    await expect(imported(exported({}, { version: 2 }))).rejects.toThrow('A newer Warmfront');
  });
});

describe('reading the bytes', () => {
  const text = JSON.stringify(wpRocketFile, null, 2);
  const utf16 = (value: string) => Buffer.from(value, 'utf16le');

  test.each([
    ['a byte-order mark', `\uFEFF${text}`],
    ['CRLF and blank lines', `\r\n${text.replaceAll('\n', '\r\n')}\r\n\x1A`],
    ['UTF-16', utf16(`\uFEFF${text}`)],
    ['big-endian UTF-16', utf16(`\uFEFF${text}`).swap16()],
    ['UTF-16 with no mark', utf16(text)],
    ["PHP's escapes", text.replaceAll('/', '\\/').replace('é', '\\u00e9')],
  ])('%s makes no difference', async (_, file) => {
    expect((await imported(file)).plan).toEqual((await imported(text)).plan);
  });

  test.each([
    ['is empty', ' \n'],
    ['a web page', '<!doctype html><title>Log in</title>'],
    ['an XML file', '<?xml version="1.0"?><rss/>'],
    ['PHP code', `<?php define('KEY', '${SECRET}');`],
    ['an archive', Buffer.from('504b0304', 'hex')],
    ['an image', Buffer.from('89504e470d0a', 'hex')],
    ['a JSON list', '[1]'],
    ['not JSON', `key,${SECRET}`],
    ['holds no settings', '{"name": "app", "version": "1.0.0", "__proto__": {}}'],
    ['cut off', text.slice(0, 200)],
    ['on line 4', text.replace(`key-${SECRET}",`, `key-${SECRET}"`)],
    ['misspelt', `{"consumer_key": ${SECRET}}`],
    ['Line 12 of the file is not UTF-8', Buffer.from(text, 'latin1')],
    ['larger than 1 MB', gzipSync(`{${' '.repeat(2e6)}}`)],
  ])('a wrong file is named: %s', async (words, file) => {
    const { message } = await imported(file).then(
      () => new Error('accepted'),
      (error) => error,
    );
    expect(message).toContain(words);
    expect(message).not.toContain(SECRET);
  });
});
