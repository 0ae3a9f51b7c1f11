import { once } from 'node:events';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll, afterEach, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { USER_AGENTS } from '@/lib/cache/request/devices';
import type { RunningProxy } from '@/lib/proxy/start';
import { query } from '@/test/support/database';
import { eventually } from '@/test/support/wait';
import { answer, type Handler, type TestSite, useRig } from './rig';
import { Wire } from './wire';

const rig = useRig();
const fastPathHits = (proxy = rig.proxy) => proxy.fastPath!.hits;

function get(host: string, target = '/', lines: string[] = [], method = 'GET') {
  return [`${method} ${target} HTTP/1.1`, `Host: ${host}`, ...lines, '', ''].join('\r\n');
}

/** A connection that has had its first response, on a site whose home page is stored. */
async function established(site: TestSite, port = rig.proxy.port) {
  const wire = new Wire(port);
  await wire.ask(get(site.host));
  return wire;
}

describe('with the fast path and without it', () => {
  let plain: RunningProxy;
  beforeAll(async () => {
    plain = await rig.startProxy({ fastLane: false, dataDir: join(rig.dataDir, 'plain') });
  });
  afterAll(() => plain.stop());
  afterEach(() => vi.useRealTimers());

  /** Node takes the Date that it adds from a clock that tests cannot stop. */
  const undated = (response: string) => response.replace(/\nDate: .*/g, '\nDate:');

  const MODIFIED = 'Tue, 01 Jul 2025 00:00:00 GMT';
  const pages: (edition: () => number) => Handler = (edition) => (request, response) => {
    const { url = '', headers, method } = request;
    const send = (status: number, body: string, more = {}) =>
      response
        .writeHead(status, { 'content-type': 'text/html', 'x-note': 'caf\xe9', ...more })
        .end(Buffer.from(body));
    response.sendDate = false;
    const shown = [edition(), url, headers.cookie, headers['x-mobile-class']].join(' ');
    if (method === 'POST') return request.resume().on('end', () => send(403, shown));
    if (url === '/moved') return send(301, '', { location: '/a' });
    if (url === '/gone') return send(404, shown);
    if (url === '/part') return send(200, shown, { 'cache-control': 'private' });
    if (url === '/esi')
      return send(200, '<esi:include src="/part"/>', { 'surrogate-control': 'content="ESI/1.0"' });
    if (url === '/vary') return send(200, shown + headers['accept-language'], { vary: 'Accept-Language' });
    if (url === '/a.css') return send(200, shown, { 'content-type': 'text/css', 'last-modified': MODIFIED });
    send(200, `<html><body>${`<p>${shown}</p>`.repeat(20)}</body></html>`);
  };

  const sometimes = (...lines: string[]) => fc.option(fc.constantFrom(...lines), { nil: undefined, freq: 2 });
  const seldom = (...lines: string[]) => fc.constantFrom(...lines, ...Array<undefined>(lines.length * 3));
  const visit = fc.record({
    method: fc.constantFrom('GET', 'GET', 'GET', 'GET', 'GET', 'HEAD', 'POST'),
    alias: fc.constantFrom(false, false, false, true),
    target: fc.oneof(
      {
        weight: 4,
        arbitrary: fc.constantFrom(
          '/',
          '/a',
          '/%61?utm_source=x',
          '/a.css',
          '/vary',
          '/moved',
          '/moved?utm_id=1',
          '/gone',
        ),
      },
      fc.constantFrom('/esi', '/wp-admin/', '/a?x=1', '/a?warmfront-preview=off', '/_warmfront/nothing'),
    ),
    lines: fc.tuple(
      sometimes('Accept-Encoding: gzip', 'accept-encoding: gzip, br', 'ACCEPT-ENCODING: '),
      sometimes(...Object.values(USER_AGENTS).map((agent) => `User-Agent: ${agent}`)),
      sometimes('Accept-Language: de', 'Connection: Keep-Alive', 'X-Forwarded-Host: evil.test'),
      seldom(
        'Cookie: _ga=1; b=\xe9',
        'Cookie: currency=eur',
        'Cookie: wordpress_logged_in_1=x',
        'Cookie: cart=1',
      ),
      seldom(
        'If-None-Match: *',
        'If-None-Match: "other"',
        `If-Modified-Since: ${MODIFIED}`,
        'Range: bytes=2-9',
        'Range: bytes=9999-',
      ),
      seldom(
        'Sec-Purpose: prefetch',
        'Sec-Purpose: prefetch\r\nSave-Data: on',
        'X-Requested-With: XMLHttpRequest',
      ),
    ),
    cuts: fc.oneof(
      { weight: 3, arbitrary: fc.constant([]) },
      fc.array(fc.nat(999), { minLength: 1, maxLength: 3 }),
    ),
  });

  test('visitors get the same bytes, across purges, changes and time', { timeout: 240_000 }, async () => {
    vi.useFakeTimers({ toFake: ['Date'] });
    let edition = 0;
    const site = await rig.addSite({
      preset: 'wordpress',
      origin: pages(() => edition),
      settings: {
        // Each proxy would choose other requests to check.
        cache: { varyCookies: ['currency'], lifespanSeconds: 600, graceSeconds: 0, keyChecks: false },
        fragments: { esi: true, selectors: ['.cart'], cookies: ['cart'] },
        navigation: { prefetch: true },
      },
    });
    await site.set('aliases', ['alias.test']);
    const wait = (seconds: number) => vi.setSystemTime(Date.now() + seconds * 1000);
    const events = [
      () => site.purge({ urls: ['/a'] }),
      () => wait(7),
      () => site.patch({ cache: { devices: 'mobile', debug: true } }),
      () => site.purge({ all: true }),
      () => site.set('alias_mode', 'redirect'),
      () => site.patch({ cache: { excludePaths: ['/a'], debug: false } }),
      () => wait(600),
      () => site.patch({ cache: { lifespanSeconds: 5 } }),
      () => site.patch({ cache: { excludePaths: [] } }),
      () => site.set('paused', true),
      () => site.set('paused', false),
      () => site.purge({ all: true, mode: 'expire' }),
    ];
    const wires = [new Wire(rig.proxy.port), new Wire(plain.port)];
    const seen = new Set<string>();
    const before = fastPathHits();
    // Each proxy would add Brotli to a copy at a moment of its own.
    const encodings: (() => Promise<void>)[] = [];
    for (const { brotli } of [rig.proxy.context.store, plain.context.store]) {
      const ordered = vi
        .spyOn(brotli, 'encodeIfIdle')
        .mockImplementation((entry) => void encodings.push(() => brotli.encode(entry)));
      onTestFinished(() => ordered.mockRestore());
    }
    async function compare(requests: string[], cuts: number[]) {
      for (const encode of encodings.splice(0)) await encode();
      const [fast, slow] = await Promise.all(
        wires.map(async (wire) => {
          await wire.send(requests.join(''), cuts);
          const responses = [];
          for (const request of requests) responses.push(undated(await wire.response(request)));
          return responses;
        }),
      );
      expect(fast, requests.join('')).toEqual(slow);
      for (const response of fast!)
        seen.add(response.slice(9, 12)).add(/detail=([\w-]+)/.exec(response)![1]!);
    }

    const always = [
      ...['If-None-Match: *', 'Range: bytes=2-9', 'Range: bytes=9999-', 'Cookie: cart=1'].map((line) =>
        get(site.host, '/', [line]),
      ),
      get(site.host, '/', [], 'HEAD'),
      get(site.host, '/esi'),
      get(site.host, '/a?warmfront-preview=off'),
      get(site.host, '/', ['Sec-Purpose: prefetch', 'Save-Data: on']),
    ];
    const rounds = fc.sample(fc.array(visit, { minLength: 16, maxLength: 16 }), {
      seed: 9,
      numRuns: events.length,
    });
    for (const [round, visits] of rounds.entries()) {
      const requests = visits.map(({ method, alias, target, lines }) => {
        const body = method === 'POST' ? get(site.host) : '';
        const fields = [...lines, body && `Content-Length: ${body.length}`].filter(Boolean) as string[];
        return get(alias ? 'alias.test' : site.host, target, fields, method) + body;
      });
      requests.push(...always);
      for (const [index, request] of requests.entries()) {
        for (const cuts of [[], visits[index]?.cuts ?? []]) await compare([request], cuts);
      }
      // All are stored by now, so no two of them race for one fetch.
      for (let start = 0; start < requests.length; start += 4)
        await compare(requests.slice(start, start + 4), visits[start]?.cuts ?? []);
      // The same request on either side of the event, for which the fast path has a response at hand.
      const repeated = get('alias.test', '/a');
      for (let times = 0; times < 12; times++) await compare([repeated], []);
      edition++;
      await events[round]!();
      await compare([repeated], []);
    }
    for (const wire of wires) wire.socket.destroy();
    expect(fastPathHits() - before).toBeGreaterThan(200);
    expect([...seen]).toEqual(
      expect.arrayContaining([
        ...['200', '206', '301', '304', '404', '416', 'fresh', 'purged', 'expired', 'signed-in', 'method'],
        ...['alias-redirect', 'preview', 'prefetch-refused', 'site-paused', 'excluded-path'],
      ]),
    );
  });

  test(
    'a request that is bent or broken meets the same end, wherever it is split',
    { timeout: 240_000 },
    async () => {
      vi.useFakeTimers({ toFake: ['Date'] });
      const site = await rig.addSite({
        preset: 'wordpress',
        origin: pages(() => 0),
        settings: { cache: { keyChecks: false } },
      });
      const good = get(site.host, '/?utm_id=1', ['Accept-Encoding: gzip', 'X-A: b']);
      const pieces = [...'\0\t\n\r "#%:;\\_\x7f\x80\xff', '\r\n', '\r\n ', '\r\nHost: other.test'];
      const edit = fc.tuple(
        fc.integer({ min: good.indexOf('1'), max: good.length - 1 }),
        fc.constantFrom(...pieces),
        fc.nat(1),
      );
      const bent = fc
        .sample(edit, { seed: 9, numRuns: 150 })
        .map(([at, piece, drop]) => good.slice(0, at) + piece + good.slice(at + drop));
      const withLines = [
        ['Connection: close'],
        ['Proxy-Connection: close'],
        ['Connection: keep-alive, accept-encoding', 'Accept-Encoding: gzip'],
        ['Accept-Encoding: gzip', 'Accept-Encoding: br'],
        ['Content-Length: 0'],
        ['Content-Length: 0', 'Content-Length: 5'],
        ['Content-Length: +0'],
        ['Content-Length: 3', 'Transfer-Encoding: chunked'],
        ['Expect: 100-continue'],
        ['Expect: nothing'],
        ['Connection: upgrade', 'Upgrade: h2c'],
        ['Constructor: x', '__proto__: y'],
        [`X-Long: ${'a'.repeat(20_000)}`],
        [`X-Long: ${'a'.repeat(33_000)}`],
        Array.from({ length: 150 }, (_, n) => `X-${n}: a`),
      ].map((lines) => get(site.host, '/', lines));
      const others = [
        good.replace('1.1', '1.0'),
        good.replace(/Host.*\r\n/, ''),
        `\r\n${good}`,
        good.replace('/', `http://${site.host}/`),
      ];
      const cases: [string, number[]][] = [
        ...[...bent, ...withLines, ...others].map((text): [string, number[]] => [text, []]),
        ...[...bent.slice(0, 30), ...withLines.slice(0, 3)].map((text, n): [string, number[]] => [
          text,
          [n * 7 + 1],
        ]),
      ];
      for (const [text, cuts] of cases) {
        const [fast, slow] = await Promise.all(
          [rig.proxy, plain].map(async ({ port }) => {
            const wire = await established(site, port);
            await wire.send(text, cuts);
            await wire.send(good);
            return undated(await wire.rest());
          }),
        );
        expect(fast, JSON.stringify(text.slice(0, 300))).toBe(slow);
      }

      const [wire, other] = [await established(site), await established(site, plain.port)];
      const expected = undated(await other.ask(good));
      const before = fastPathHits();
      for (let cut = 1; cut < good.length * 2; cut++) {
        await wire.send(good + good, [cut]);
        expect([undated(await wire.response()), undated(await wire.response())]).toEqual([
          expected,
          expected,
        ]);
      }
      expect(fastPathHits() - before).toBeGreaterThanOrEqual(good.length);
      for (const { socket } of [wire, other]) socket.destroy();
    },
  );
});

describe('a connection', () => {
  test('returns to the fast path after a pass and after an upload, and every hit is counted', async () => {
    const site = await rig.addSite({
      origin: (request, response) => request.resume().on('end', () => answer()(request, response, 1)),
    });
    const visited = vi.spyOn(rig.proxy.context.counters, 'visit');
    const wire = await established(site);
    const before = fastPathHits();
    const upload = get(site.host, '/form', ['Content-Length: 100000'], 'POST') + 'a'.repeat(100_000);
    for (const other of [get(site.host, '/?unknown=1'), upload]) {
      expect(await wire.ask(other)).toContain('X-Cache: pass');
      for (let hit = 0; hit < 3; hit++) expect(await wire.ask(get(site.host))).toContain('X-Cache: hit');
    }
    wire.socket.destroy();
    expect(fastPathHits() - before).toBe(6);
    expect(visited.mock.calls.filter(([head]) => head.siteId === site.id)).toHaveLength(7);
    const hits = `SELECT sum(requests)::int AS hits FROM stat_bucket WHERE site_id = $1 AND outcome = 'hit'`;
    await eventually(async () =>
      expect(await query(rig.database.url, hits, [site.id])).toEqual([{ hits: 6 }]),
    );
  });

  test('among many in one turn gets its own response, even if it ends with its request', async () => {
    const site = await rig.addSite({
      origin: ({ url }, response) => response.setHeader('content-type', 'text/html').end(`page ${url}`),
    });
    const targets = Array.from({ length: 20 }, (_, n) => `/${n}`);
    for (const target of targets) await site.get(target);
    const wires = await Promise.all(targets.map(() => established(site)));
    const before = fastPathHits();
    for (const [n, { socket }] of wires.entries()) {
      socket.write(get(site.host, targets[n], n % 4 === 1 ? ['Cookie: unknown=1'] : []));
      if (n % 4 === 2) socket.end();
      if (n % 4 === 3) socket.resetAndDestroy();
    }
    for (const [n, wire] of wires.entries()) {
      if (n % 4 !== 3)
        expect(await wire.response()).toMatch(
          new RegExp(`X-Cache: ${n % 4 === 1 ? 'pass' : 'hit'}[^]*page /${n}\\b`),
        );
      wire.socket.destroy();
    }
    expect(fastPathHits() - before).toBeGreaterThanOrEqual(10);
  });

  test('that turns to nonsense behind a response under way gets no refusal inside that response', async () => {
    const site = await rig.addSite();
    const wire = await established(site);
    site.origin = (_request, response) => response.writeHead(200, { 'content-length': 1000 }).write('begun');
    const begun = once(wire.socket, 'data');
    await wire.send(get(site.host, '/?unknown=1'));
    await begun;
    await wire.send(`${get(site.host, '/?unknown=2')}nonsense\r\n\r\n`);
    expect(await wire.rest()).toMatch(/\r\n\r\nbegun$/);
  });

  const LARGE = Buffer.alloc(4_000_000, 'x');
  const large: Handler = (_request, response) =>
    response.writeHead(200, { 'content-type': 'application/pdf' }).end(LARGE);

  test('that does not read is no longer answered, and loses nothing when it reads again', async () => {
    const site = await rig.addSite({ origin: large });
    const wire = await established(site);
    const before = fastPathHits();
    wire.socket.pause();
    for (let sent = 0; sent < 12; sent++) await wire.send(get(site.host));
    expect(fastPathHits() - before).toBeGreaterThan(0);
    expect(fastPathHits() - before).toBeLessThan(12);
    wire.socket.resume();
    for (let read = 0; read < 12; read++)
      expect((await wire.response()).split('\r\n\r\n')[1]).toHaveLength(LARGE.length);
    wire.socket.destroy();
  });

  test('gets the rest of its response at a stop, and is closed when idle', async () => {
    const proxy = await rig.startProxy({ dataDir: join(rig.dataDir, 'stopping'), drainSeconds: 60 });
    const site = await rig.addSite({ origin: large });
    const [idle, reading] = [await established(site, proxy.port), await established(site, proxy.port)];
    await idle.ask(get(site.host));
    reading.socket.pause();
    await reading.send(get(site.host).repeat(12));
    const answered = fastPathHits(proxy) - 1;
    expect(answered).toBeGreaterThan(0);
    const stopped = proxy.stop();
    reading.socket.resume();
    for (let read = 0; read < answered; read++) expect(await reading.response()).toContain('X-Cache: hit');
    await Promise.all([stopped, idle.closed, reading.closed]);
  });
});
