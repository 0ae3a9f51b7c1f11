import { expect, onTestFinished, test } from 'vitest';
import { useProduct } from '@/test/dashboard/rig';
import { listen } from '@/test/support/http';
import { eventually } from '@/test/support/wait';

const rig = useProduct();

async function addSite() {
  const site = await rig.addSite();
  const path = (key: string) => `/objects/${encodeURIComponent(key)}`;
  return {
    ...site,
    put: (key: string, body: object) => site.api('PUT', path(key), body),
    get: (key: string) => site.api('GET', path(key)),
    async held(...keys: string[]) {
      const responses = await Promise.all(keys.map((key) => site.api('GET', path(key))));
      return keys.filter((_, index) => responses[index]!.status === 200);
    },
    rows: async () =>
      (await rig.sql('SELECT key FROM cached_object WHERE site_id = $1 ORDER BY key', [site.id])).map(
        ({ key }) => key,
      ),
  };
}

test('any JSON comes back as it was put, under any key, for an hour and for its own site alone', async () => {
  const [site, other] = [await addSite(), await addSite()];
  const cases: [string, unknown][] = [
    ['menu', { z: 1, a: [true, null, 'ü\u0000\ud800'] }],
    ['a/b c?d#e', null],
    ['100%25 größe', false],
    ['100% größe', ''],
    ["o'; --.json", 0.1],
  ];
  for (const [key, value] of cases) expect((await site.put(key, { value })).body.stored).toBe(true);
  for (const [key, value] of cases)
    expect(JSON.stringify((await site.get(key)).body.value)).toBe(JSON.stringify(value));
  expect((await site.rows()).sort()).toEqual(cases.map(([key]) => key).sort());
  const [{ seconds }] = await rig.sql(
    `SELECT round(extract(epoch FROM expires_at - stored_at) / 60)::int * 60 AS seconds FROM cached_object WHERE key = 'menu'`,
  );
  expect(seconds).toBe(3600);

  expect(await other.held('menu')).toEqual([]);
  await other.put('kept', { value: 1 });
  expect((await site.api('DELETE', '/objects/menu')).body).toEqual({ deleted: 1 });
  expect((await site.api('DELETE', '/objects/menu')).body).toEqual({ deleted: 0 });
  expect((await site.api('DELETE', '/objects')).body).toEqual({ deleted: 4 });
  expect(await other.held('kept')).toEqual(['kept']);
});

test('bad input is refused by field, and the old value stays', async () => {
  const site = await addSite();
  await site.put('key', { value: 'old' });
  const deep = JSON.parse('['.repeat(600) + ']'.repeat(600));
  const cases: [string, object, number, string][] = [
    ['key', {}, 400, 'value'],
    ['key', { value: deep }, 400, 'value'],
    ['key', { value: 'x'.repeat(1024 * 1024) }, 413, 'value'],
    ['key', { value: 1, ttlSeconds: 0 }, 400, 'ttlSeconds'],
    ['key', { value: 1, flags: ['a b'] }, 400, 'flags'],
    ['k'.repeat(251), { value: 1 }, 400, 'key'],
    ['a\0b', { value: 1 }, 400, 'key'],
  ];
  for (const [key, sent, status, field] of cases) {
    const response = await site.put(key, sent);
    expect([response.status, response.body.errors[0].field]).toEqual([status, field]);
  }
  expect((await site.get('key')).body.value).toBe('old');
});

test('purges of flags, posts and everything clear objects, from the API and from PURGE', async () => {
  const site = await addSite();
  const flags = { menu: ['menu:main'], post: ['post:7'], list: ['home'], tagged: ['t-3'], plain: [] };
  for (const [key, own] of Object.entries(flags)) await site.put(key, { value: 1, flags: own });
  const held = () => site.held(...Object.keys(flags));
  const { token } = (await site.api('GET', '/purge-token')).body;
  const purge = (target: string, headers = {}) =>
    rig.product.visit(site.url + target, {
      method: 'PURGE',
      headers: { 'x-purge-token': token, ...headers },
    });

  await site.api('POST', '/purge', { urls: ['/'], prefixes: ['/shop'], static: true, flags: ['post:70'] });
  expect(await held()).toEqual(Object.keys(flags));
  await site.api('POST', '/purge', { flags: ['menu:*'] });
  expect(await held()).toEqual(['post', 'list', 'tagged', 'plain']);
  await site.api('POST', '/purge', { postIds: [7] });
  expect(await held()).toEqual(['tagged', 'plain']);
  await purge('/', { 'x-purge-method': 'tags', 'x-cache-tags-pattern': 't-3' });
  expect(await held()).toEqual(['plain']);
  await purge('/.*');
  expect(await held()).toEqual([]);
  await site.put('menu', { value: 2, flags: flags.menu });
  expect(await held()).toEqual(['menu']);
});

test('a value computed before a purge is not stored after it', async () => {
  const site = await addSite();
  const { position } = (await site.get('price')).body;
  await site.api('POST', '/purge', { flags: ['post:7'] });
  await site.put('price', { value: 'new', flags: ['post:7'] });
  expect((await site.put('price', { value: 'old', flags: ['post:7'], position })).body.stored).toBe(false);
  expect((await site.get('price')).body.value).toBe('new');
  expect((await site.put('other', { value: 1, flags: ['post:8'], position })).body.stored).toBe(true);
});

test('the sweep drops what is spent, and carries the rest past the pruning of the log', async () => {
  const site = await addSite();
  for (const key of ['expired', 'purged', 'kept']) await site.put(key, { value: 1, flags: [key] });
  await rig.sql(`UPDATE cached_object SET expires_at = now() WHERE key = 'expired'`);
  const { position } = (await site.api('POST', '/purge', { flags: ['purged'] })).body;
  expect(await site.held('expired', 'purged', 'kept')).toEqual(['kept']);
  await rig.product.api('POST', '/api/v1/scheduler/tasks/object-sweep/run');
  await eventually(async () => expect(await site.rows()).toEqual(['kept']));
  await rig.sql('UPDATE site SET purge_horizon = $2 WHERE id = $1', [site.id, position]);
  expect(await site.held('kept')).toEqual(['kept']);
});

test.each([
  { limit: 'count', objects: 10_000, bytes: 1, evicted: 1001 },
  { limit: 'bytes', objects: 64, bytes: 1024 * 1024, evicted: 7 },
])('past its $limit, a site loses the objects written longest ago', async ({ objects, bytes, evicted }) => {
  const site = await addSite();
  await rig.sql(
    `INSERT INTO cached_object SELECT $1, 'old' || n, '1', '{}', $3, position, now() - n * interval '1 second', now() + interval '1 hour'
     FROM generate_series(1, $2) AS n, cluster`,
    [site.id, objects, bytes],
  );
  expect((await site.put('new', { value: 1 })).body.evicted).toBe(evicted);
  expect(await site.held('new', 'old1', `old${objects}`)).toEqual(['new', 'old1']);
});

test('suggesting selectors says why a page cannot be compared, and keeps no cookie', async () => {
  const origin = await listen(({ url, headers: { cookie = '' } }, response) =>
    response
      .writeHead(url === '/members' && !cookie.includes('session') ? 403 : 200, {
        'content-type': 'text/html; charset=utf-8',
      })
      .end(
        `<p id="name">${cookie.includes('session') ? 'Zoë' : ''}</p><p id="money">${cookie.includes('EUR')}</p>`,
      ),
  );
  onTestFinished(() => void origin.server.close().closeAllConnections());
  const site = await rig.addSite({ origin: origin.url });
  const cache = { excludePaths: ['/account'], varyCookies: ['currency'], bypassCookies: ['session'] };
  await site.api('PATCH', '/settings', { cache });
  const suggest = (url: string, cookies = 'session=a-secret-value; currency=EUR') =>
    site.api('POST', '/fragments/suggestions', { url, cookies });

  expect((await suggest('/')).body).toEqual({
    selectors: [{ selector: '#name', matches: 1, guest: '', visitor: 'Zoë', unsteady: false }],
    cookies: [{ name: 'session', bypasses: true }],
    notes: [expect.stringContaining('Cookies that bypass')],
  });
  expect((await suggest('/', '')).body.errors[0].field).toBe('cookies');
  expect((await suggest('http://elsewhere.test/')).body.errors[0].field).toBe('url');
  expect((await suggest('/account')).body.detail).toMatch(/path is excluded/);
  expect((await suggest('/members')).body.detail).toMatch(/a guest with status 403/);
  const audited = await rig.sql('SELECT detail FROM audit_entry');
  expect(rig.product.output() + JSON.stringify(audited)).not.toContain('a-secret-value');
});
