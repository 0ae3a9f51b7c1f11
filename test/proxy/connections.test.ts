import { once } from 'node:events';
import { type IncomingMessage, request } from 'node:http';
import { buffer, text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test, vi } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { visitAt } from '@/test/support/http';
import { eventually, freePort } from '@/test/support/wait';
import { answer, barrier, type Handler, type TestSite, useRig } from './rig';

const rig = useRig();

function open(
  site: TestSite,
  options: { method?: string; path?: string; headers?: Record<string, string> } = {},
) {
  const sent = request({
    port: rig.proxy.port,
    host: '127.0.0.1',
    agent: false,
    ...options,
    headers: { host: site.host, ...options.headers },
  });
  return { sent, response: once(sent, 'response').then(([response]) => response as IncomingMessage) };
}

/** Sends requests at once, and lets the origin answer only when all but the first wait for it. */
async function together(site: TestSite, headers: Record<string, string>[], origin: Handler) {
  const release = barrier();
  site.origin = (...args) => release.opened.then(() => origin(...args));
  const inProgress = vi.spyOn(rig.proxy.context.collapsed, 'inProgress');
  const pages = Promise.all(headers.map((own) => site.get('/', own)));
  await eventually(() => inProgress.mock.results.filter(({ value }) => value).length === headers.length - 1);
  inProgress.mockRestore();
  release.open();
  return pages;
}

describe('concurrent misses', () => {
  const twenty = Array.from({ length: 20 }, () => ({}));

  test('make one origin request', async () => {
    const site = await rig.addSite();
    const pages = await together(site, twenty, answer());
    expect(new Set(pages.map((page) => page.text))).toEqual(new Set(['response 1']));
    expect(pages.filter((page) => page.reason === 'collapsed')).toHaveLength(19);
    expect(site.seen).toHaveLength(1);
  });

  test('share no response that may not be stored, and then stop queueing', async () => {
    const site = await rig.addSite();
    const pages = await together(site, twenty, (request, response, count) =>
      answer({ 'set-cookie': `s=${count}` })(request, response, count),
    );
    expect(new Set(pages.map((page) => page.headers['set-cookie']![0])).size).toBe(20);

    const bothArrived = barrier();
    site.origin = async (request, response, count) => {
      if (count === 22) bothArrived.open();
      await bothArrived.opened;
      answer({ 'cache-control': 'private' })(request, response, count);
    };
    expect(await Promise.all([site.why(), site.why()])).toEqual(['pass private', 'pass private']);
  });

  test('each get the variant that they asked for', async () => {
    const site = await rig.addSite();
    const languages = ['en', 'de', 'en', 'de', 'de', 'en'];
    const pages = await together(
      site,
      languages.map((language) => ({ 'accept-language': language })),
      ({ headers }, response) =>
        response.setHeader('vary', 'accept-language').end(headers['accept-language']),
    );
    expect(pages.map((page) => page.text)).toEqual(languages);
    // The first response is what tells that the language matters.
    expect(site.seen.map(({ headers }) => headers['accept-language']).sort()).toEqual([
      'de',
      'en',
      undefined,
    ]);
  });

  test("survive the first visitor's leaving", async () => {
    const release = barrier();
    const site = await rig.addSite({
      origin: (_request, response) => release.opened.then(() => response.end('page')),
    });
    const first = open(site);
    first.sent.end();
    await eventually(() => site.seen.length === 1);
    first.sent.destroy();
    await expect(first.response).rejects.toThrow();
    const second = site.get();
    release.open();
    expect(await second).toMatchObject({ cache: 'hit', text: 'page' });
  });
});

describe('a visitor who leaves costs no one else anything', () => {
  test.each([
    ['a slow page', '/', 10],
    ['a slow page that turns out too large', '/', 300_000],
    ['a page that passes', '/?passes', 10],
  ])('%s', async (_name, target, size) => {
    const [left, closed] = [barrier(), barrier()];
    const site = await rig.addSite({
      settings: { limits: { objectKilobytes: 100 } },
      origin: async (_request, response) => {
        response.on('close', closed.open);
        await left.opened;
        response.write('start ');
        // Past the time after which the proxy starts streaming to the visitor, who is gone.
        await sleep(1500);
        response.end('x'.repeat(size));
      },
    });
    const errors = vi.spyOn(rig.proxy.context.log, 'error');
    const { sent, response } = open(site, { path: target });
    sent.end();
    await eventually(() => site.seen.length === 1);
    sent.destroy();
    await expect(response).rejects.toThrow();
    left.open();
    await closed.opened;
    site.origin = answer();
    expect((await site.get(target)).status).toBe(200);
    expect(errors).not.toHaveBeenCalled();
  });
});

test('a header that could not be sent on is refused, not stored', async () => {
  const head =
    'HTTP/1.1 200 OK\r\nX-Odd: a\x7fb\r\nX-Fine: 1\r\nContent-Length: 2\r\nConnection: close\r\n\r\nok';
  const site = await rig.addSite({ origin: ({ socket }) => socket.end(head) });
  const page = await site.get();
  expect([page.status, page.reason]).toEqual([502, 'origin-cut-off']);
});

describe('a body that is cut off is never stored', () => {
  test.each([
    ['a length', 'Content-Length: 100\r\n\r\n<html>half'],
    ['chunks', 'Transfer-Encoding: chunked\r\n\r\na\r\n<html>half\r\n'],
    ['no framing', 'Connection: close\r\n\r\n<html>half'],
  ])('with %s', async (_name, rest) => {
    const site = await rig.addSite({
      origin: ({ socket }) => socket.end(`HTTP/1.1 200 OK\r\nContent-Type: text/html\r\n${rest}`),
    });
    expect((await site.get()).reason).toBe('origin-cut-off');
    site.origin = answer();
    expect(await site.get()).toMatchObject({ cache: 'miss', text: 'response 2' });
  });

  test('and a visitor who is being streamed it sees the break', async () => {
    const broken = barrier();
    const site = await rig.addSite({
      origin: (request, response) => (
        response.write('half'),
        broken.opened.then(() => request.socket.destroy())
      ),
    });
    const { sent, response } = open(site);
    sent.end();
    const body = text(await response);
    broken.open();
    await expect(body).rejects.toThrow('aborted');
  });
});

describe('streaming', () => {
  test('an upload reaches the origin before it has ended', async () => {
    const started = barrier();
    const site = await rig.addSite({
      origin: async (request, response) => {
        request.once('readable', started.open);
        await started.opened;
        response.end(String((await buffer(request)).length));
      },
    });
    const { sent, response } = open(site, { method: 'POST', headers: { expect: '100-continue' } });
    await once(sent, 'continue');
    sent.write('first');
    await started.opened;
    sent.end(Buffer.alloc(20e6));
    expect(await text(await response)).toBe('20000005');
  });

  test.each([true, false])(
    'a large body reaches the visitor before it has ended (length stated: %s)',
    async (stated) => {
      const received = barrier();
      const part = Buffer.alloc(300_000, 'abcdefg');
      const origin: Handler = async (_request, response) => {
        response.writeHead(200, stated ? { 'content-length': 2 * part.length } : {}).write(part);
        await received.opened;
        response.end(part);
      };
      const site = await rig.addSite({ origin, settings: { limits: { objectKilobytes: 100 } } });
      const { sent, response } = open(site);
      sent.end();
      const message = await response;
      received.open();
      expect((await buffer(message)).equals(Buffer.concat([part, part]))).toBe(true);
      expect(await site.why()).toBe('pass too-large');
    },
  );

  test.each([10, 300_000])(
    'a slow page streams to its visitor, and %i more bytes decide if it is stored',
    async (size) => {
      const received = barrier();
      const end = 'x'.repeat(size);
      const origin: Handler = (_request, response) => (
        response.write('start '),
        received.opened.then(() => response.end(end))
      );
      const site = await rig.addSite({ origin, settings: { limits: { objectKilobytes: 100 } } });
      const { sent, response } = open(site);
      sent.end();
      const message = await response;
      received.open();
      expect(await text(message)).toBe(`start ${end}`);
      expect(await site.get()).toMatchObject({ cache: size === 10 ? 'hit' : 'pass', text: `start ${end}` });
    },
  );

  test.each<Record<string, string>>([{ accept: 'text/event-stream' }, {}])(
    'events arrive one by one, with %j',
    async (headers) => {
      let send!: (event: string) => void;
      const closed = barrier();
      const site = await rig.addSite({
        origin: (_request, response) => {
          response
            .on('close', closed.open)
            .writeHead(200, { 'content-type': 'text/event-stream' })
            .flushHeaders();
          send = (event) => response.write(event);
        },
      });
      const { sent, response } = open(site, { headers });
      sent.end();
      const message = await response;
      expect(message.headers['cache-status']).toContain('detail=event-stream');
      for (const event of ['data: 1\n\n', 'data: 2\n\n']) {
        send(event);
        expect(String((await once(message, 'data'))[0])).toBe(event);
      }
      message.on('error', () => {}).destroy();
      await closed.opened;
    },
  );
});

describe('upgrades', () => {
  const connect = (site: TestSite) =>
    new WebSocket(`ws://127.0.0.1:${rig.proxy.port}/chat`, { headers: { host: site.host, cookie: 'a=1' } });

  test('a WebSocket passes through', async () => {
    const site = await rig.addSite();
    new WebSocketServer({ server: site.server }).on('connection', (socket, { headers }) => {
      socket.on('message', (message) => socket.send(`${message} ${headers.cookie}`));
    });
    const socket = connect(site);
    const [[handshake]] = await Promise.all([once(socket, 'upgrade'), once(socket, 'open')]);
    expect(handshake.headers['x-cache']).toBe('pass');
    socket.send('hello');
    expect(String((await once(socket, 'message'))[0])).toBe('hello a=1');
    socket.close();
    await once(socket, 'close');
  });

  test("an origin's refusal reaches the client", async () => {
    const [, response] = await once(
      connect(await rig.addSite({ origin: answer({}, 403) })),
      'unexpected-response',
    );
    expect([response.statusCode, await text(response)]).toEqual([403, 'response 1']);
  });

  test('an offer of h2c is served as a plain request', async () => {
    const site = await rig.addSite({
      origin: async (request, response) => response.end(`got ${await text(request)}`),
    });
    const headers = { connection: 'Upgrade, HTTP2-Settings', upgrade: 'h2c', 'http2-settings': 'AA' };
    expect([await site.why('/', headers), await site.why('/', headers)]).toEqual([
      'miss not-cached',
      'hit fresh',
    ]);
    expect((await site.get('/', headers, { method: 'POST', body: 'body' })).text).toBe('got body');
    expect(site.seen.map((seen) => seen.headers.upgrade)).toEqual([undefined, undefined]);
  });
});

describe('errors name their cause', () => {
  test('an unknown host', async () => {
    const page = await visitAt(rig.proxy.port, 'http://nowhere.test/');
    expect(page).toMatchObject({
      status: 421,
      cache: 'pass',
      reason: 'unknown-host',
      text: expect.stringContaining('"nowhere.test"'),
    });
  });

  test('a dead origin, also during an upload', async () => {
    const site = await rig.addSite({ originUrl: `http://127.0.0.1:${await freePort()}` });
    expect(await site.get()).toMatchObject({ status: 502, reason: 'origin-unreachable' });
    const upload = await site.get(
      '/',
      { connection: 'keep-alive' },
      { method: 'POST', body: Buffer.alloc(5e6) },
    );
    expect(upload).toMatchObject({ status: 502, reason: 'origin-unreachable' });
  });

  test('a silent origin', async () => {
    const site = await rig.addSite({ origin: () => {}, settings: { network: { originTimeoutSeconds: 1 } } });
    expect(await site.get()).toMatchObject({ status: 504, reason: 'origin-timeout' });
  });

  test('an origin that is the proxy itself', async () => {
    const site = await rig.addSite({ originUrl: `http://127.0.0.1:${rig.proxy.port}` });
    expect(await site.get()).toMatchObject({ status: 508, reason: 'origin-loop' });
  });

  test('a request that is not HTTP', async () => {
    expect(await rig.raw('GET / HTTP/1.1\r\nHost: a\r\nBad Header\r\n\r\n')).toMatch(
      /^HTTP\/1.1 400 [^]*detail=bad-request/,
    );
  });
});
