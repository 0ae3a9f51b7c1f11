import { randomBytes, randomInt } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { USER_AGENTS } from '@/lib/cache/request/devices';
import { MAX_VERDICTS, type Observation } from '@/lib/contracts/cache/key-checks';
import { type Database, openDatabase, sqlOf } from '@/lib/db/client';
import { recordObservations } from '@/lib/key-checks/record';
import { offerProbes, runProbe } from '@/lib/key-checks/worker/probe-job';
import type { Page } from '@/test/support/http';
import { eventually } from '@/test/support/wait';
import { type Handler, SECRET, type TestSite, useRig } from './rig';

const rig = useRig();

const PAGES = ['/product/1', '/product/2', '/product/3'];
const token = () => randomBytes(12).toString('hex') + '0';
const cookieOf = (headers: IncomingHttpHeaders, name: string) =>
  new RegExp(`\\b${name}=([^;]*)`).exec(headers.cookie ?? '')?.[1];

/** A shop with a token and random products on every page, whose price follows `priceFor`. */
function shop(priceFor: (headers: IncomingHttpHeaders, url: string) => unknown, more: object = {}): Handler {
  return ({ headers, url }, response) => {
    const related = [1, 2, 3]
      .map(() => randomInt(1000))
      .map((id) => `<li><a href="/product/${(id % 3) + 1}">Item ${id}</a><i>${id * 3}</i>`);
    response
      .writeHead(200, { 'content-type': 'text/html', ...more })
      .end(
        `<html><body><p class="price">[${priceFor(headers, url!) ?? 'default'}]</p><input value="${token()}"><ul>${related.join('')}</ul></body></html>`,
      );
  };
}

const priceIn = ({ text }: Page) => /\[(.*)\]/.exec(text)?.[1];

function verdicts({ id }: TestSite) {
  return rig.connection.sql<any>(`SELECT * FROM key_verdict WHERE site_id = $1 ORDER BY name`, [id]);
}

async function effects(site: TestSite) {
  return Object.fromEntries((await verdicts(site)).map(({ name, effect }) => [name, effect]));
}

/** Sends visitors in rounds until `done` holds, and returns their pages. */
async function browse(
  site: TestSite,
  visitor: (n: number) => Record<string, string>,
  done: () => Promise<boolean>,
) {
  const pages: Page[] = [];
  await eventually(async () => {
    for (let left = 7; left > 0; left--)
      pages.push(await site.get(PAGES[pages.length % 3], visitor(pages.length)));
    return done();
  }, 50_000);
  return pages;
}

/** Until this proxy applies the verdict. */
function learns(site: TestSite, name: string, effect: string) {
  return async () =>
    rig.proxy.context.fleet
      .byId(site.id)!
      .row.keyRules!.some((rule) => rule.name === name && rule.effect === effect);
}

async function expectOwnCopies(
  site: TestSite,
  visitors: [price: string, headers: Record<string, string>][],
  port?: number,
) {
  for (const [price, headers] of visitors) {
    await eventually(async () => {
      const page = await site.get('/unseen', headers, { port });
      if (priceIn(page) !== price) throw new Error(`${price} got ${priceIn(page)}`);
      return page.cache === 'hit';
    }, 5000);
  }
}

describe.concurrent('visitors show what a site varies by', () => {
  test('a currency cookie gets its own copies on every proxy, and the tracking cookie beside it does not', async () => {
    const site = await rig.addSite({
      preset: 'wordpress',
      origin: shop((headers) => cookieOf(headers, 'shop_money')),
    });
    const sent: string[] = [];
    const visitor = (money: string) => {
      sent.push(token());
      return { cookie: `seen=${sent.at(-1)}; shop_money=${money}`, referer: `https://a.test/${token()}` };
    };
    await browse(site, (n) => visitor(n % 2 ? 'EUR' : 'GBP'), learns(site, 'shop_money', 'vary'));
    const rows = await verdicts(site);
    expect(rows.filter((row) => row.effect !== 'none')).toMatchObject([
      { kind: 'cookie', name: 'shop_money', source: 'visitors', places: ['.price'], scoped: false },
    ]);
    expect(JSON.stringify(rows)).not.toMatch(new RegExp(['EUR', 'GBP', ...sent].join('|')));
    const repeats = sent.map(
      (value) => site.seen.filter(({ headers }) => headers.cookie?.includes(value)).length,
    );
    expect(Math.max(...repeats, 1)).toBe(1);

    const other = await rig.startProxy({ dataDir: join(rig.dataDir, 'other') });
    try {
      for (const port of [rig.proxy.port, other.port])
        await expectOwnCopies(
          site,
          [
            ['EUR', visitor('EUR')],
            ['CHF', visitor('CHF')],
            ['default', {}],
          ],
          port,
        );
    } finally {
      await other.stop();
    }
  });

  test('a cookie with a few longer values gets its own copies once they are counted', async () => {
    const site = await rig.addSite({
      preset: 'wordpress',
      origin: shop((headers) => cookieOf(headers, 'tier')),
    });
    await browse(
      site,
      (n) => ({ cookie: `tier=${n % 2 ? 'retail' : 'trade'}` }),
      learns(site, 'tier', 'vary'),
    );
    await expectOwnCopies(site, [['trade', { cookie: 'tier=trade' }]]);
  });

  test.each([
    ['session tokens', () => token()],
    ['short user names', (n: number) => `u${n}`],
  ])('a cookie with %s bypasses, and no such page is stored', async (_, value) => {
    const site = await rig.addSite({
      preset: 'wordpress',
      origin: shop((headers) => cookieOf(headers, 'wer')),
    });
    const visitor = (n: number) => ({ cookie: `wer=${value(n)}` });
    await browse(site, visitor, learns(site, 'wer', 'bypass'));
    await browse(
      site,
      (n) => visitor(1000 + n),
      async () => (await verdicts(site))[0].changed >= (value(0).length > 5 ? 1 : 6),
    );
    const own = await site.get(PAGES[0], { cookie: 'wer=anna' });
    expect([own.reason, priceIn(own)]).toEqual(['learnt-cookie', 'anna']);
    const heads = await rig.proxy.context.store.heads({ siteId: site.id, target: PAGES[0]! });
    expect(heads.map(({ variant }) => variant)).toEqual(['']);
  });

  test('a header that no one has heard of gets its own copies', async () => {
    const site = await rig.addSite({ origin: shop((headers) => headers['x-land']) });
    await browse(site, () => ({ 'x-land': 'DE', 'x-request-id': token() }), learns(site, 'x-land', 'vary'));
    await expectOwnCopies(site, [
      ['FR', { 'x-land': 'FR' }],
      ['default', {}],
    ]);
    expect((await site.get('/unseen')).headers.vary).toContain('x-land');
  });

  test('one page that repeats the referrer bypasses alone', async () => {
    const site = await rig.addSite({
      origin: shop((headers, url) => (url === PAGES[0] ? headers.referer : undefined)),
    });
    const visitor = () => ({ referer: `https://a.test/${randomInt(2)}` });
    await eventually(async () => {
      for (let left = 7; left > 0; left--) await site.get(PAGES[0], visitor());
      return learns(site, 'referer', 'bypass')();
    });
    expect(await site.why(PAGES[0], visitor())).toBe('pass learnt-header');
    await expectOwnCopies(site, [['default', visitor()]]);
  });

  test.each([{}, { vary: 'Cookie' }])('with %j, a tracking cookie keeps over 90%% hits', async (more) => {
    const site = await rig.addSite({ preset: 'wordpress', origin: shop(() => undefined, more) });
    const visitor = () => ({ cookie: `seen=${token()}` });
    // The origin's Vary is obeyed until five of the cookie's values have changed nothing.
    const judged = async () => (await verdicts(site))[0]?.unchanged >= ('vary' in more ? 5 : 1);
    await browse(site, visitor, judged);
    let hits = 0;
    for (let n = 0; n < 200; n++) if ((await site.get(PAGES[n % 3], visitor())).cache === 'hit') hits++;
    expect(hits).toBeGreaterThan(180);
    await eventually(async () => expect(await effects(site)).toEqual({ seen: 'none' }));
  });

  test('under Vary: Cookie an unknown cookie is right from the first request, and then from the cache', async () => {
    const site = await rig.addSite({
      preset: 'wordpress',
      origin: shop((headers) => cookieOf(headers, 'geld'), { vary: 'Cookie' }),
    });
    const pages = await browse(
      site,
      () => ({ cookie: `geld=EUR; seen=${token()}` }),
      learns(site, 'geld', 'vary'),
    );
    expect(new Set(pages.map(priceIn))).toEqual(new Set(['EUR']));
    await browse(
      site,
      () => ({ cookie: `geld=EUR; seen=${token()}` }),
      async () => (await site.why(PAGES[0], { cookie: `geld=EUR; seen=${token()}` })) === 'hit fresh',
    );
    await expectOwnCopies(site, [['EUR', { cookie: `geld=EUR; seen=${token()}` }]]);
  });

  test.each(['generic', 'wordpress'] as const)(
    'under %s, those who have a cookie that is set whenever it is missing get hits',
    async (preset) => {
      const plain = shop(() => undefined);
      const site = await rig.addSite({
        preset,
        origin(request, response, count) {
          if (!cookieOf(request.headers, 'sprache')) response.setHeader('set-cookie', 'sprache=de');
          plain(request, response, count);
        },
      });
      await browse(site, () => ({ cookie: 'sprache=de' }), learns(site, 'sprache', 'vary'));
      await expectOwnCopies(site, [['default', { cookie: 'sprache=de' }]]);
    },
  );
});

describe.concurrent('no visitor can make it share more', () => {
  const members = shop((headers) => (cookieOf(headers, 'sid')?.startsWith('real') ? 'member' : undefined));

  test('a cookie that bypasses goes on doing so, however many worthless values change nothing', async () => {
    const site = await rig.addSite({ origin: members });
    for (const page of PAGES) await site.get(page);
    await browse(
      site,
      () => ({ cookie: `sid=${token()}` }),
      async () => (await verdicts(site))[0]?.unchanged >= 2,
    );
    const page = await site.get(PAGES[0], { cookie: 'sid=real' });
    expect([page.reason, priceIn(page)]).toEqual(['unknown-cookie', 'member']);
  });

  test('nor do they weaken a verdict', async () => {
    const site = await rig.addSite({ preset: 'wordpress', origin: members });
    await browse(site, () => ({ cookie: `sid=real${token()}` }), learns(site, 'sid', 'bypass'));
    await browse(
      site,
      () => ({ cookie: `sid=${token()}` }),
      async () => (await verdicts(site))[0].unchanged >= 2,
    );
    expect(priceIn(await site.get(PAGES[0], { cookie: 'sid=real' }))).toBe('member');
  });

  test('nor do they clear a cookie that the origin sets, under Vary: Cookie', async () => {
    const site = await rig.addSite({
      preset: 'wordpress',
      origin: shop((headers) => (cookieOf(headers, 'k')?.startsWith('real') ? 'member' : undefined), {
        vary: 'Cookie',
      }),
    });
    const pages = site.origin;
    site.origin = (request, response, count) =>
      request.method === 'POST'
        ? response.setHeader('set-cookie', 'k=real').end()
        : pages(request, response, count);
    await site.get('/sign-in', {}, { method: 'POST' });
    await browse(
      site,
      () => ({ cookie: `k=${token()}` }),
      async () => (await verdicts(site))[0]?.unchanged >= 8,
    );
    expect(priceIn(await site.get(PAGES[0], { cookie: `k=real${token()}` }))).toBe('member');
  });

  test('invented names take bounded room, and with no room left every unlisted cookie bypasses', async () => {
    const site = await rig.addSite({ preset: 'wordpress' });
    const change = { target: '/', places: ['.a'], shape: 'code' as const, valueHash: '', local: false };
    const observations = Array.from({ length: 600 }, (_, n): Observation => ({
      ...{ kind: 'cookie', name: `c${n}`, source: 'visitors' },
      change: n % 2 ? change : undefined,
    }));
    await rig.connection.transaction((sql) => recordObservations(sql, site.id, observations));
    expect(await verdicts(site)).toHaveLength(2 * MAX_VERDICTS);
    await eventually(async () =>
      expect(await site.why('/', { cookie: 'c599=DE' })).toBe('pass unknown-cookie'),
    );
  });
});

test("a header that only happens to be on a script's differing request gets no verdict", async () => {
  const site = await rig.addSite({ origin: shop((headers) => headers['accept-language']) });
  const scripted = () => ({ 'sec-fetch-dest': 'empty', 'x-balancer': token(), 'accept-language': 'en' });
  const guestFetches = () => site.seen.filter(({ headers }) => !headers['x-balancer']).length;
  const pages = await browse(site, scripted, async () => guestFetches() >= 3 + 3 * 3);
  expect(new Set(pages.map(priceIn))).toEqual(new Set(['en']));
  await site.patch({});
  expect(await effects(site)).toEqual({});
});

describe('a visitor who is being checked', () => {
  test.each([503, 200])('gets the copy when the origin sends an empty %i', async (status) => {
    const site = await rig.addSite({ preset: 'wordpress', origin: shop(() => undefined) });
    await site.get();
    site.origin = (_request, response) => response.writeHead(status, { 'content-type': 'text/html' }).end();
    await eventually(async () => {
      expect(await site.why('/', { cookie: 'a=1' })).toBe('hit fresh');
      return site.seen.length > 1;
    });
    for (let left = 40; left > 0; left--) expect(await site.why('/', { cookie: 'a=1' })).toBe('hit fresh');
  });

  test('is never chosen when the checks are off', async () => {
    const site = await rig.addSite({ preset: 'wordpress', settings: { cache: { keyChecks: false } } });
    for (let left = 60; left > 0; left--) await site.get('/', { cookie: 'a=1', 'accept-language': 'de' });
    expect(site.seen).toHaveLength(1);
  });
});

describe('probes', () => {
  let db: Database;
  beforeAll(() => void (db = openDatabase(rig.database.url)));
  afterAll(() => db.$disconnect());

  async function probe(site: TestSite) {
    await rig.connection.sql(`UPDATE key_probe SET due_at = now(), offered_at = NULL WHERE site_id = $1`, [
      site.id,
    ]);
    await rig.connection.sql(`UPDATE site SET created_at = now() - interval '1 minute' WHERE id = $1`, [
      site.id,
    ]);
    await eventually(async () => (await offerProbes(sqlOf(db))).includes(site.id));
    await runProbe({ db, secret: SECRET, stopping: new AbortController().signal }, site.id);
    await rig.proxy.context.controlPlane.follow();
    const [row] = await rig.connection.sql<any>(
      `SELECT *, due_at > now() + interval '23 hours' AS daily FROM key_probe WHERE site_id = $1`,
      [site.id],
    );
    return row;
  }

  test('find a language, a country and a device that only product pages read, and are due again in a day', async () => {
    const site = await rig.addSite({
      origin: shop((headers, url) => {
        const parts = [
          headers['accept-language']?.startsWith('fr') && 'fr',
          headers['x-country-code'],
          /iPhone/.test(headers['user-agent']!) && 'phone',
        ];
        return (url !== '/' && parts.filter(Boolean).join()) || undefined;
      }),
    });
    expect(await probe(site)).toMatchObject({ obstacle: null, daily: true });
    expect(await effects(site)).toEqual({
      'accept-language': 'vary',
      'user-agent': 'vary',
      'x-country-code': 'vary',
    });
    await expectOwnCopies(site, [
      ['fr', { 'accept-language': 'fr-CH, de;q=0.5' }],
      ['IT', { 'x-country-code': 'IT' }],
      ['phone', { 'user-agent': `${USER_AGENTS.mobile} Other/1` }],
      ['default', { 'user-agent': 'A desktop browser' }],
    ]);
  });

  test('keep what they found when the origin fails midway, and are soon due again', async () => {
    const plain = shop((headers) => headers['cf-ipcountry']);
    const site = await rig.addSite({
      origin: (request, response, count) =>
        request.headers['x-geo-country'] && !request.headers['cf-ipcountry']
          ? response.destroy()
          : plain(request, response, count),
    });
    expect(await probe(site)).toMatchObject({ obstacle: 'origin-cut-off', daily: false });
    expect(await effects(site)).toEqual({ 'cf-ipcountry': 'vary' });
  });

  test('find nothing in tokens and random products, with few requests', async () => {
    const site = await rig.addSite({ origin: shop(() => undefined) });
    expect((await probe(site)).pages.length).toBeGreaterThan(1);
    expect(await effects(site)).toEqual({});
    expect(site.seen.length).toBeLessThan(36);
    expect(site.seen.every(({ headers }) => headers['user-agent']!.endsWith('Warmfront/1 (probe)'))).toBe(
      true,
    );
  });

  test('keep a redirect by language to its own page, and withdraw it when it has gone', async () => {
    const plain = shop(() => undefined);
    const site = await rig.addSite({
      origin: (request, response, count) =>
        request.url === '/' && request.headers['accept-language']?.startsWith('de')
          ? response.writeHead(302, { location: '/de/' }).end()
          : plain(request, response, count),
    });
    await site.get('/');
    await probe(site);
    expect(await verdicts(site)).toMatchObject([
      { name: 'accept-language', scoped: true, pages: ['/'], places: ['the status'] },
    ]);
    expect((await site.get('/', { 'accept-language': 'de' })).status).toBe(302);
    await site.get(PAGES[0]);
    expect(await site.why(PAGES[0], { 'accept-language': 'de' })).toBe('hit fresh');
    site.origin = plain;
    await probe(site);
    expect(await effects(site)).toEqual({ 'accept-language': 'none' });
  });

  test('say why they could compare nothing, and ask nothing when they are off', async () => {
    const site = await rig.addSite({ origin: shop(() => undefined, { 'cache-control': 'private' }) });
    expect(await probe(site)).toMatchObject({ pages: [], obstacle: 'private' });
    await site.patch({ cache: { keyChecks: false } });
    const before = site.seen.length;
    await probe(site);
    expect(site.seen).toHaveLength(before);
  });
});
