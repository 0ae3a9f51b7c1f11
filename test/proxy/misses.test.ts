import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { get, type IncomingMessage } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { brotliDecompressSync, constants, gunzipSync, gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { sweep } from '@/lib/proxy/maintenance/sweeper';
import { eventually } from '@/test/support/wait';
import { barrier, type Handler, type TestSite, useRig } from './rig';

const rig = useRig();
const GZIP = { 'accept-encoding': 'gzip' };
const BROTLI = { 'accept-encoding': 'gzip, br' };
const START = '<!doctype html><html><head><title>A page</title></head>';
const page = (id: string | number = 1) =>
  `${START}<body class="single postid-${id}">${'<p>Some words that repeat.</p>'.repeat(100)}</body></html>`;
const idOf = ({ url }: IncomingMessage) => url!.replace(/\D/g, '') || 1;

const packing =
  (pack = (html: string) => gzipSync(html, { level: 1 })): Handler =>
  (request, response) =>
    response
      .writeHead(200, { 'content-type': 'text/html', 'content-encoding': 'gzip' })
      .end(pack(page(idOf(request))));

const held = (site: TestSite, target = '/') =>
  rig.proxy.context.store.memory.peek({ siteId: site.id, target })[0]!;

describe('a stored page', () => {
  test("is the origin's gzip alone, and is unpacked for clients and ranges that need that", async () => {
    const site = await rig.addSite({ origin: packing() });
    expect((await site.get('/', GZIP)).body).toEqual(gzipSync(page(), { level: 1 }));
    expect(Object.keys(held(site).bodies)).toEqual(['gzip']);
    expect(await site.get('/')).toMatchObject({ cache: 'hit', text: page() });
    expect(await site.get('/', { ...GZIP, range: 'bytes=2-8' })).toMatchObject({
      status: 206,
      text: 'doctype',
    });
  });

  test.each<[string, (html: string) => Buffer<ArrayBuffer>]>([
    ['several members', (html) => Buffer.concat([gzipSync(html.slice(0, 900)), gzipSync(html.slice(900))])],
    ['an empty first member', (html) => Buffer.concat([gzipSync(''), gzipSync(html)])],
    ['padding', (html) => Buffer.concat([gzipSync(html), Buffer.alloc(9)])],
  ])("is packed again when the origin's gzip has %s", async (_, pack) => {
    const site = await rig.addSite({ origin: packing(pack) });
    await site.get('/', GZIP);
    expect((await site.get('/', GZIP)).body).toEqual(gzipSync(page()));
  });

  test('gains Brotli once it is hit or preloaded, and what a browser holds stays valid', async () => {
    const site = await rig.addSite({ origin: packing() });
    const first = await site.get('/', BROTLI);
    expect(first.headers['content-encoding']).toBe('gzip');
    expect(held(site).bodies.br).toBeUndefined();
    await eventually(async () => (await site.get('/', BROTLI)).headers['content-encoding'] === 'br');
    const later = await site.get('/', BROTLI);
    expect(brotliDecompressSync(later.body).toString()).toBe(page());
    await rig.proxy.context.store.flushed();
    for (const { headers } of [first, later]) {
      const again = await site.get('/', { ...BROTLI, 'if-none-match': headers.etag! });
      expect([again.status, again.headers.etag]).toEqual([304, headers.etag]);
      rig.proxy.context.store.memory.forget({ siteId: site.id, target: '/' });
    }
    await site.warm({ target: '/2' });
    expect((await site.get('/2', BROTLI)).headers['content-encoding']).toBe('br');
  });

  test('is served before the disk has it, until too much waits for the disk', async () => {
    const { durable } = rig.proxy.context.store;
    const [disk, write] = [barrier(), durable.write.bind(durable)];
    const slow = vi
      .spyOn(durable, 'write')
      .mockImplementation((...values) => disk.opened.then(() => write(...values)));
    onTestFinished(() => (disk.open(), slow.mockRestore()));
    const image = randomBytes(3e6);
    const site = await rig.addSite({
      origin: (_, response) => response.writeHead(200, { 'content-type': 'image/png' }).end(image),
    });
    const fetch = (name: string) => site.why(`/${name}.png`, {}, { method: 'HEAD' });
    expect([await fetch('a'), await fetch('a'), await fetch('b')]).toEqual([
      'miss not-cached',
      'hit fresh',
      'miss not-cached',
    ]);
    let answered = false;
    const third = fetch('c').then(() => (answered = true));
    await eventually(async () => slow.mock.calls.length === 3);
    await fetch('a');
    expect(answered).toBe(false);
    disk.open();
    await third;
    expect(await durable.heads({ siteId: site.id, target: '/c.png' })).toHaveLength(1);
  });
});

describe('a page whose head comes early', () => {
  function flushing() {
    const rest = barrier();
    const origin: Handler = async (_, response) => {
      response.writeHead(200, { 'content-type': 'text/html', 'surrogate-key': 'a' }).write(START);
      await rest.opened;
      response.end(page().slice(START.length));
    };
    return { rest, origin };
  }

  async function begin(site: TestSite, headers = {}) {
    const request = get({
      host: '127.0.0.1',
      port: rig.proxy.port,
      agent: false,
      headers: { host: site.host, ...headers },
    });
    return ((await once(request, 'response')) as [IncomingMessage])[0];
  }

  test("reaches its visitor compressed, with a copy's headers, before the rest has been sent", async () => {
    const { rest, origin } = flushing();
    const site = await rig.addSite({ origin, settings: { cache: { devices: 'mobile' } } });
    const response = await begin(site, GZIP);
    const chunks: Buffer[] = [];
    response.on('data', (chunk) => chunks.push(chunk));
    await eventually(
      async () =>
        gunzipSync(Buffer.concat(chunks), { finishFlush: constants.Z_SYNC_FLUSH }).toString() === START,
    );
    const waiter = site.get('/', GZIP);
    rest.open();
    await once(response, 'end');
    expect(gunzipSync(Buffer.concat(chunks)).toString()).toBe(page());
    const { headers, cache } = await waiter;
    expect([cache, site.seen.length]).toEqual(['hit', 1]);
    for (const name of ['vary', 'cache-control', 'content-encoding', 'surrogate-key'])
      expect(response.headers[name], name).toBe(headers[name]);
  });

  test('is cut off for its visitor, and not stored, when the origin breaks off', async () => {
    const sent = barrier();
    const site = await rig.addSite({
      origin: async (_, response, count) => {
        if (count > 1) return response.writeHead(200, { 'content-type': 'text/html' }).end(page());
        response.writeHead(200, { 'content-type': 'text/html' }).write(START);
        await sent.opened;
        response.destroy();
      },
    });
    const response = await begin(site);
    sent.open();
    await expect(buffer(response)).rejects.toThrow('aborted');
    expect(await site.get('/')).toMatchObject({ cache: 'miss', text: page() });
  });
});

describe('pages that a crawl stored unread', () => {
  async function crawled(settings = {}, origin = packing()) {
    const site = await rig.addSite({ preset: 'wordpress', origin, settings });
    const spent = vi.spyOn(rig.proxy.context.parseAllowance, 'take').mockReturnValue(false);
    for (const id of [1, 2, 3]) await site.get(`/post-${id}/`, GZIP);
    spent.mockRestore();
    await rig.proxy.context.store.flushed();
    return site;
  }

  test('are read before a purge of a flag is judged', async () => {
    const site = await crawled();
    expect(held(site, '/post-1/').head).toMatchObject({ unparsed: true, flags: [] });
    await site.purge({ flags: ['post:1'] });
    expect([await site.why('/post-1/'), await site.why('/post-2/')]).toEqual(['miss purged', 'hit fresh']);
    expect(held(site, '/post-2/').head.flags).toContain('post:2');
  });

  test.each<[string, (html: string) => Buffer<ArrayBuffer>]>([
    ['damaged', (html) => gzipSync(html).fill(7, 30, 40)],
    ['blank', () => gzipSync('')],
    ['cut short by a crash', (html) => gzipSync(`${html.slice(0, 200)}<b>Fatal error</b>: out of memory`)],
  ])('are not served again if they prove %s', async (_, pack) => {
    const site = await crawled({}, packing(pack));
    expect(held(site, '/post-1/').head.unparsed).toBe(true);
    site.origin = packing();
    expect(await site.get('/post-1/')).toMatchObject({ cache: 'miss', text: page(1) });
  });

  test('do not outlive a purge of a flag by being swept', async () => {
    const site = await crawled();
    const { fleet, store } = rig.proxy.context;
    await site.purge({ flags: ['post:1'] });
    await sweep(fleet, store.durable);
    store.memory.forget({ siteId: site.id, target: '/post-1/' });
    expect(await site.why('/post-1/')).toBe('miss not-cached');
  });

  test('are judged by their flags under settings that came later', async () => {
    const site = await crawled();
    await site.patch({ cache: { excludeFlags: ['post:1'] } });
    expect(await site.why('/post-1/')).toBe('pass excluded-flag');
  });

  test('do not exist where a flag can keep a page out of the cache', async () => {
    const site = await crawled({ cache: { excludeFlags: ['post:1'] } });
    expect([await site.why('/post-1/'), await site.why('/post-2/')]).toEqual([
      'pass excluded-flag',
      'hit fresh',
    ]);
  });
});
