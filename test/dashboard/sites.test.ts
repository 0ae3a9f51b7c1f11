import type { RequestListener } from 'node:http';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { describe, expect, it, onTestFinished } from 'vitest';
import { freePort } from '@/test/support/wait';
import { stageOrigin } from './origin';
import { useProduct } from './rig';

const rig = useProduct({ flags: ['--role', 'dashboard'] });
const add = (fields: object) =>
  rig.product.api('POST', '/api/v1/sites', { name: 'Shop', origin: rig.origin.url, ...fields });

describe('adding a site', () => {
  it('cleans what was typed, and records who added it', async () => {
    const { status, body } = await add({
      name: ' Café ',
      url: ' HTTPS://Bücher.Example:443/ ',
      origin: `${rig.origin.url}/`,
    });
    expect(status).toBe(201);
    expect(body).toMatchObject({
      name: 'Café',
      url: 'https://xn--bcher-kva.example',
      host: 'xn--bcher-kva.example',
      origin: rig.origin.url,
      preset: 'generic',
    });
    expect(rig.origin.requests.at(-1)!.headers).toMatchObject({
      host: 'xn--bcher-kva.example',
      'x-forwarded-proto': 'https',
      'x-forwarded-for': '192.0.2.1',
    });
    expect(await rig.sql('SELECT actor, action FROM audit_entry WHERE site_id = $1', [body.id])).toEqual([
      { actor: 'API token', action: 'site.create' },
    ]);
  });

  it('names every bad field and saves nothing', async () => {
    const before = await rig.sql('SELECT position, (SELECT count(*) FROM site) FROM cluster');
    const { status, body } = await add({
      name: 'a\0b',
      url: 'https://a.test/blog',
      origin: 'ftp://a.test',
      preset: 'drupal',
      orign: '',
    });
    expect(status).toBe(400);
    expect(body.errors.map(({ field }: any) => field)).toEqual(['name', 'url', 'origin', 'preset', 'orign']);
    expect(await rig.sql('SELECT position, (SELECT count(*) FROM site) FROM cluster')).toEqual(before);
  });

  it('gives a host name to one site, in any spelling and under parallel requests', async () => {
    const responses = await Promise.all(
      ['http://twin.test', 'https://TWIN.test:8443', 'http://twin.test./'].map((url) => add({ url })),
    );
    expect(responses.map(({ status }) => status).sort()).toEqual([201, 409, 409]);
    expect(responses.find(({ status }) => status === 409)!.body.errors).toMatchObject([{ field: 'url' }]);
  });

  it("sends the origin's credentials to it alone, and never shows or stores them in the clear", async () => {
    const site = await rig.addSite({ origin: rig.origin.url.replace('//', '//staging:s3cr%40t@') });
    const basic = `Basic ${btoa('staging:s3cr@t')}`;
    expect(rig.origin.requests.at(-1)!.headers.authorization).toBe(basic);

    const other = await stageOrigin();
    onTestFinished(other.stop);
    for (const origin of [rig.origin, other]) {
      await rig.product.api('POST', '/api/v1/origin-test', {
        url: site.url,
        origin: origin.url,
        siteId: site.id,
      });
      expect(origin.requests.at(-1)!.headers.authorization).toBe(origin === other ? undefined : basic);
    }

    const renamed = await site.api('PATCH', '', { name: 'Renamed' });
    expect(renamed.body).toMatchObject({ name: 'Renamed', originHasCredentials: true });
    const refused = await site.api('PATCH', '', { origin: 'http://staging:s3cr@t@host/path' });
    const stored = await rig.sql('SELECT * FROM site, audit_entry WHERE site.id = $1 AND site_id = $1', [
      site.id,
    ]);
    expect(JSON.stringify([renamed.body, refused.body, stored, rig.product.output()])).not.toContain('s3cr');
    expect((await site.api('PATCH', '', { origin: other.url })).body.originHasCredentials).toBe(false);
  });

  it('takes the settings of a remedy, and refuses bad ones', async () => {
    const origin = await stageOrigin((_, response) => response.setHeader('set-cookie', 'AWSALB=1').end('Hi'));
    onTestFinished(origin.stop);
    const site = { url: 'http://balanced.test', origin: origin.url };
    const { remedy } = (await rig.product.api('POST', '/api/v1/origin-test', site)).body;
    const refused = await add({ ...site, settings: { cache: { lifespanSeconds: -1 } } });
    expect(refused.body.errors).toMatchObject([{ field: 'cache.lifespanSeconds' }]);
    const { body } = await add({ ...site, settings: remedy.settings });
    expect(body.originTest.cacheable).toBe(true);
    const saved = await rig.product.api('GET', `/api/v1/sites/${body.id}/settings`);
    expect(saved.body.cache.dropSetCookies).toEqual(['AWSALB']);
  });

  it('adds a site whose origin is down, and says so', async () => {
    const { status, body } = await add({
      url: 'http://down.test',
      origin: `http://127.0.0.1:${await freePort()}`,
    });
    expect(status).toBe(201);
    expect(body.originTest).toMatchObject({
      reachable: false,
      summary: expect.stringContaining('refused the connection'),
    });
  });
});

describe('the origin test', () => {
  const respond =
    (status: number, headers: object, html = ''): RequestListener =>
    (_, response) =>
      response.writeHead(status, { 'content-type': 'text/html', ...headers }).end(html);
  const openCart = respond(200, { 'set-cookie': 'OCSESSID=1', 'cache-control': 'no-store' });
  const endless: RequestListener = (_, response) => {
    const more = () => response.write('x'.repeat(65_536), (error) => error || more());
    more();
  };

  it.each<[string, RequestListener, object, string, string?]>([
    [
      'a plain page',
      respond(200, {}, 'All about WooCommerce and /wp-content/'),
      { status: 200, cacheable: true },
      'can be cached',
    ],
    [
      'WordPress',
      respond(200, { link: '</wp-json/>; rel="https://api.w.org/"' }),
      { detected: 'wordpress' },
      'can be cached',
    ],
    [
      'WooCommerce',
      respond(200, {}, '<script src="/wp-content/plugins/woocommerce/a.js"></script>'),
      { detected: 'woocommerce' },
      'can be cached',
    ],
    [
      'OpenCart without its preset',
      openCart,
      { detected: 'opencart', cacheable: false },
      'no-store. Cookies set: OCSESSID.',
    ],
    [
      'OpenCart with its preset',
      openCart,
      { detected: 'opencart', cacheable: true },
      'can be cached',
      'opencart',
    ],
    [
      'a redirect elsewhere',
      respond(301, { location: 'https://www.probe.test/' }),
      { status: 301 },
      'elsewhere, to https://www.probe.test/',
    ],
    ['a redirect loop', respond(302, { location: '/' }), { cacheable: false }, 'redirects to itself'],
    ['a password prompt', respond(401, {}), { cacheable: false }, 'asks for a password'],
    ['a body without end', endless, { status: 200 }, 'answered 200'],
    ['silence', () => {}, { reachable: false }, 'did not answer within 4 seconds'],
    ['a dropped connection', ({ socket }) => socket.destroy(), { reachable: false }, 'closed the connection'],
    [
      'another protocol',
      ({ socket }) => socket.end('220 mail ready\r\n'),
      { reachable: false },
      'not with valid HTTP',
    ],
  ])('explains %s', async (_, answer, facts, words, preset) => {
    const origin = await stageOrigin(answer);
    onTestFinished(origin.stop);
    const { body } = await rig.product.api('POST', '/api/v1/origin-test', {
      url: 'http://probe.test',
      origin: origin.url,
      preset,
    });
    expect(body).toMatchObject(facts);
    expect('detected' in body).toBe('detected' in facts);
    expect([body.summary, ...body.notes].join(' ')).toContain(words);
    expect(origin.requests.filter(({ url }) => url === '/')).toHaveLength(1);
  });

  it('explains https:// for a plain origin', async () => {
    const { body } = await rig.product.api('POST', '/api/v1/origin-test', {
      url: 'http://probe.test',
      origin: rig.origin.url.replace('http', 'https'),
    });
    expect(body.summary).toContain('expects http://');
  });
});

it('lists each site once across pages', async () => {
  await Promise.all([rig.addSite(), rig.addSite(), rig.addSite()]);
  const ids: string[] = [];
  for (let cursor: string | null = ''; cursor !== null;) {
    const { body }: any = await rig.product.api(
      'GET',
      `/api/v1/sites?limit=2${cursor && `&cursor=${cursor}`}`,
    );
    expect(body.items.length).toBeLessThanOrEqual(2);
    ids.push(...body.items.map(({ id }: any) => id));
    cursor = body.nextCursor;
  }
  expect(ids).toEqual((await rig.sql('SELECT id FROM site ORDER BY host')).map(({ id }) => id));
});

describe('statistics', () => {
  it('add up rows of every width, inside the range and for that site only', async () => {
    const [site, other] = [await rig.addSite(), await rig.addSite()];
    const record = (
      id: string,
      ago: string,
      seconds: number,
      outcome: string,
      reason: string,
      requests: number,
    ) =>
      rig.sql(
        `WITH bucket AS (
           INSERT INTO stat_bucket VALUES ($1, date_bin($3::int * interval '1 second', now() - $2::interval, 'epoch'), $3, $4, $5, $6::bigint, $6::bigint * 10, 0)
           RETURNING *)
         INSERT INTO stat_span AS span (site_id, starts_at, seconds, ${outcome}) SELECT site_id, starts_at, seconds, requests FROM bucket
         ON CONFLICT (site_id, starts_at, seconds) DO UPDATE SET ${outcome} = span.${outcome} + excluded.${outcome}`,
        [id, ago, seconds, outcome, reason, requests],
      );
    await record(site.id, '1 minute', 10, 'hit', 'fresh', 3_000_000_000);
    await record(site.id, '2 minutes', 10, 'pass', 'excluded-path', 2);
    await record(site.id, '2 minutes', 10, 'pass', 'unknown-cookie', 7);
    await record(site.id, '5 hours', 300, 'miss', 'expired', 20);
    await record(site.id, '10 days', 3600, 'grace', 'stale-if-error', 300);
    await record(site.id, '60 days', 86_400, 'miss', 'expired', 4000);
    await record(other.id, '1 minute', 10, 'miss', 'expired', 1);

    expect((await site.api('GET', '/stats')).body).toEqual({
      totals: { hit: 3e9, miss: 4020, grace: 300, pass: 9 },
    });
    const ranges = { '15m': [0, 0], '1h': [0, 0], '24h': [20, 0], '7d': [20, 0], '30d': [20, 300] };
    for (const [range, [miss, grace]] of Object.entries(ranges)) {
      const { body } = await site.api('GET', `/stats?range=${range}`);
      expect(body.totals).toEqual({ hit: 3e9, miss, grace, pass: 9 });
      expect(body.cacheBytes).toBe((3e9 + grace!) * 10);
      for (const outcome of ['hit', 'miss', 'grace', 'pass']) {
        expect(body.series.reduce((sum: number, point: any) => sum + point[outcome], 0)).toBe(
          body.totals[outcome],
        );
      }
      const gaps = body.series
        .slice(1)
        .map((point: any, index: number) => Date.parse(point.at) - Date.parse(body.series[index].at));
      expect(new Set(gaps)).toEqual(new Set([body.stepSeconds * 1000]));
    }
    expect((await site.api('GET', '/stats?range=1h')).body.reasons).toMatchObject([
      { reason: 'unknown-cookie', requests: 7, setting: 'cache.ignoreCookies' },
      { reason: 'excluded-path', requests: 2, text: 'The path is excluded.' },
    ]);
    const { items } = (await rig.product.api('GET', '/api/v1/sites')).body;
    expect(items.find(({ id }: any) => id === site.id).recent).toEqual({
      hit: 3e9,
      miss: 20,
      grace: 0,
      pass: 9,
    });
  });
});

describe('a request', () => {
  const send = (method: string, path: string, body?: BodyInit, type = 'application/json') =>
    fetch(rig.product.url + path, {
      method,
      body,
      headers: { authorization: `Bearer ${rig.product.token}`, 'content-type': type },
      ...{ duplex: 'half' },
    });
  const huge = JSON.stringify({ name: 'x'.repeat(3_000_000) });

  it.each<[string, string, string, BodyInit | undefined, number, string]>([
    ['malformed JSON', 'POST', '/api/v1/sites', '{"name": ', 400, 'not valid JSON'],
    ['no body', 'POST', '/api/v1/sites', undefined, 400, 'name: Enter a name.'],
    ['an array', 'POST', '/api/v1/sites', '[]', 400, 'Expected a JSON object.'],
    [
      'deep nesting',
      'POST',
      '/api/v1/purge',
      `{"urls":${'['.repeat(200_000)}${']'.repeat(200_000)}}`,
      400,
      'urls:',
    ],
    ['bytes that are not text', 'POST', '/api/v1/sites', new Uint8Array([0xc3, 0x28]), 400, 'not UTF-8'],
    ['a large body', 'POST', '/api/v1/sites', huge, 413, 'larger than 2 MB'],
    [
      'a large body of unknown length',
      'POST',
      '/api/v1/sites',
      new Blob([huge]).stream(),
      413,
      'larger than 2 MB',
    ],
    ['an unknown route', 'GET', '/api/v2/sites', undefined, 404, 'no such route'],
    ['an unknown site', 'GET', '/api/v1/sites/nothing/stats', undefined, 404, 'no site'],
    ['a NUL in an ID', 'GET', '/api/v1/sites/%00', undefined, 404, 'no site'],
    ['a broken escape', 'GET', '/api/v1/sites/%E0%A4', undefined, 400, 'percent-encoded'],
    ['a wrong method', 'PUT', '/api/v1/sites', '{}', 405, 'takes GET, POST'],
    ['a bad query', 'GET', '/api/v1/sites?limit=many', undefined, 400, 'limit:'],
  ])('with %s gets a problem document', async (_, method, path, body, status, words) => {
    const response = await send(method, path, body);
    expect([response.status, response.headers.get('content-type')]).toEqual([
      status,
      'application/problem+json',
    ]);
    expect(await response.json()).toMatchObject({ status, detail: expect.stringContaining(words) });
  });

  it('that is refused half-way through its body leaves the connection usable', async () => {
    const socket = connect(rig.product.port, '127.0.0.1').setEncoding('utf8');
    const head = `HTTP/1.1\r\nHost: dashboard\r\nAuthorization: Bearer ${rig.product.token}\r\n`;
    socket.write(
      `POST /api/v1/sites ${head}Transfer-Encoding: chunked\r\n\r\n${huge.length.toString(16)}\r\n${huge}\r\n0\r\n\r\n`,
    );
    socket.write(`GET /api/v1/sites ${head}Connection: close\r\n\r\n`);
    expect((await text(socket)).match(/HTTP\/1\.1 \d+/g)).toEqual(['HTTP/1.1 413', 'HTTP/1.1 200']);
  });

  it.each<BufferEncoding>(['utf8', 'utf16le'])(
    'saved as %s with a byte-order mark reads like a clean one',
    async (encoding) => {
      const { id } = await rig.addSite();
      const bytes = new Uint8Array(
        Buffer.from('\uFEFF{"cache":\r\n{"excludePaths":["/équipe"]}}\r\n', encoding),
      );
      const response = await send(
        'PATCH',
        `/api/v1/sites/${id}/settings`,
        bytes,
        'application/merge-patch+json',
      );
      expect((await response.json()).cache.excludePaths).toEqual(['/équipe']);
    },
  );
});
