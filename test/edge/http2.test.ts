import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { constants } from 'node:http2';
import { buffer, text } from 'node:stream/consumers';
import { describe, expect, test } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { MAX_RESETS, MAX_STREAMS } from '@/lib/proxy/server/tls/session';
import { controlToken } from '@/lib/runtime/secrets/secrets';
import { answer, barrier, type Handler, SECRET } from '@/test/proxy/rig';
import { eventually } from '@/test/support/wait';
import { authority, openSession, openTls, responseOf, useEdgeRig } from './rig';

const rig = useEdgeRig({ drainSeconds: 60 });
const echo: Handler = async (request, response) => response.end(await buffer(request).catch(() => ''));
const tellScheme: Handler = (request, response) =>
  response.writeHead(200, { 'content-type': 'text/html' }).end(request.headers['x-forwarded-proto']);

describe('HTTP/2', () => {
  test('shares its copies with HTTP/1.1 over TLS', async () => {
    const site = await rig.addSecureSite();
    expect(await site.h2()).toMatchObject({ status: 200, text: 'response 1' });
    expect(await site.h2()).toMatchObject({ why: 'hit fresh', text: 'response 1' });
    const socket = await openTls(rig.proxy.httpsPort!, site.host);
    socket.write(`GET / HTTP/1.1\r\nHost: ${site.host}\r\nConnection: close\r\n\r\n`);
    expect(await text(socket)).toMatch(/X-Cache: hit[^]*response 1$/);
    expect(site.seen[0]!.headers).toMatchObject({ host: site.host, 'x-forwarded-proto': 'https' });
    await site.h2('/?passes');
    expect(site.seen[1]!.headers).toMatchObject({
      host: site.host,
      'x-forwarded-proto': 'https',
      'x-forwarded-for': '127.0.0.1',
    });
  });

  test.each<[string, string, Record<string, string | string[]>, string?]>([
    ['GET', '/', {}],
    ['HEAD', '/', {}],
    ['GET', '/?utm_source=a', { cookie: ['_ga=1', '_gid=2'] }],
    ['GET', '/', { cookie: ['_ga=1', 'session=private'] }],
    ['GET', '/', { cookie: Array.from({ length: 300 }, (_, index) => `c${index}=1`) }],
    ['GET', '/', { authorization: 'Bearer mine' }],
    ['GET', '/', { accept: ['text/html', 'application/json'], 'accept-encoding': 'gzip' }],
    ['GET', '/', { 'x-forwarded-host': 'other.test', x_forwarded_proto: 'http', te: 'trailers' }],
    ['GET', '/', { range: 'bytes=1-3' }],
    ['GET', '/', { 'if-none-match': '"one"' }],
    ['GET', '/', { 'content-length': '4' }, 'body'],
    ['POST', '/form', { 'content-length': '3' }, 'a=1'],
    ['PURGE', '/', {}],
    ['GET', '/_warmfront/bypass', {}],
    ['GET', '/', { 'x-large': 'a'.repeat(40_000) }],
    ['BREW', '/', {}],
  ])('judges request %# (%s %s) as HTTP/1.1 does', async (method, path, headers, body) => {
    const site = await rig.addSite({
      origin: (_, response) =>
        response.writeHead(200, { 'content-type': 'text/html', etag: '"one"' }).end('the page'),
    });
    const other = await rig.addSite({ origin: site.origin });
    const named = await (shared ??= rig.addSecureSite());
    const session = openSession(rig.proxy.httpsPort!, named.host);
    await Promise.all([site, other].map(({ set, host }) => set('url', `https://${host}`)));
    const varying = [
      'date',
      'connection',
      'keep-alive',
      'transfer-encoding',
      'age',
      'expires',
      'last-modified',
      'host',
      'cdn-loop',
    ];
    const steady = (all: object) =>
      Object.entries(all)
        .filter(([name]) => !varying.includes(name) && name !== ':status')
        .map(([name, value]) => `${name}: ${value}`.replace(/ttl=\d+/, ''))
        .sort();
    for (let round = 0; round < 2; round++) {
      const one = await other.get(path, headers as Record<string, string>, { method, body });
      const stream = session.request(
        { ':method': method, ':path': path, ':authority': site.host, ...headers },
        { endStream: !body },
      );
      const two = await responseOf(body ? stream.end(body) : stream);
      expect([two.status, two.text, steady(two.headers)]).toEqual([
        one.status,
        one.text,
        steady(one.headers),
      ]);
    }
    const heard = ({ seen }: typeof site) =>
      seen.map((request) => [request.method, request.url, steady(request.headers)]);
    expect(heard(site)).toEqual(heard(other));
  });
  let shared: ReturnType<typeof rig.addSecureSite> | undefined;

  test("chooses the site by the request's host, not by the name in the handshake", async () => {
    const [site, other] = [await rig.addSecureSite(), await rig.addSecureSite({ origin: answer({}, 404) })];
    expect((await site.h2('/', { ':authority': `${other.host}:8443` })).status).toBe(404);
    expect((await site.h2('/', { ':authority': 'nowhere.test' })).why).toBe('pass unknown-host');
    expect((await site.h2('/', { host: other.host })).why).toBe('pass bad-request');
    expect(site.seen).toEqual([]);
    await expect(openTls(rig.proxy.httpsPort!, 'nowhere.test')).rejects.toThrow(/handshake failure/);
  });

  test('drops hop-by-hop fields, and sends repeated ones', async () => {
    const fields = {
      connection: 'x-own',
      'x-own': '1',
      'keep-alive': 'timeout=5',
      upgrade: 'h2c',
      'http2-settings': 'a',
    };
    const repeated = {
      'set-cookie': ['a=1', 'b=2'],
      'x-content-type-options': ['nosniff', 'nosniff'],
      'content-language': ['en', 'de'],
    };
    const site = await rig.addSecureSite({ origin: answer({ ...fields, ...repeated }) });
    const { headers } = await site.h2();
    expect(headers).toMatchObject({
      'set-cookie': ['a=1', 'b=2'],
      'x-content-type-options': 'nosniff',
      'content-language': 'en, de',
    });
    expect(Object.keys(fields).filter((name) => name in headers)).toEqual([]);
  });

  test('carries large bodies both ways, with no length given', async () => {
    const site = await rig.addSecureSite({ origin: echo });
    const body = randomBytes(1_000_000);
    expect((await site.h2('/', { ':method': 'POST' }, body)).body.equals(body)).toBe(true);
    expect(await site.h2('/', {}, 'hidden')).toMatchObject({ why: 'pass request-body', text: 'hidden' });
  });

  test('serves many large copies on one connection', async () => {
    const body = randomBytes(2_000_000);
    const site = await rig.addSecureSite({
      origin: (_, response) => response.writeHead(200, { 'content-type': 'image/png' }).end(body),
    });
    expect((await site.h2('/a.png')).body.equals(body)).toBe(true);
    // Unread, these would together pass the memory at which Node refuses a session's further streams.
    for (let unread = 0; unread < 20; unread++)
      expect((await once(site.open('/a.png'), 'response'))[0]['x-cache']).toBe('hit');
  });

  test('never passes a cancelled upload, or a response that was cut off, for a whole one', async () => {
    const site = await rig.addSecureSite({ origin: (request) => request.on('error', () => {}).resume() });
    const upload = site.open('/', { ':method': 'POST' }, false);
    upload.write('the first half');
    await eventually(() => site.seen.length === 1);
    upload.destroy(new Error('cancelled'));
    await eventually(() => site.seen[0]!.destroyed);
    expect(site.seen[0]!.complete).toBe(false);

    const begun = barrier();
    site.origin = (_, response) =>
      response.write('the first half', () => begun.opened.then(() => response.destroy()));
    const download = site.open('/', { cookie: 'session=1' }).once('data', begun.open);
    await new Promise((resolve) => download.on('close', resolve));
    expect(download.rstCode).toBe(constants.NGHTTP2_INTERNAL_ERROR);
  });

  test('sends 103 Early Hints and 100 Continue', async () => {
    const site = await rig.addSecureSite({ settings: { hints: { early: true } }, origin: echo });
    const link = '</a.css>; rel=preload; as=style';
    rig.proxy.context.earlyHints.remember(rig.proxy.context.fleet.byId(site.id)!, '/', [link]);
    expect((await once(site.open('/', { accept: 'text/html' }), 'headers'))[0]).toMatchObject({
      ':status': 103,
      link,
    });
    const upload = site.open('/', { ':method': 'PUT', expect: '100-continue' }, false);
    await once(upload, 'continue');
    expect((await responseOf(upload.end('sent'))).text).toBe('sent');
  });

  test('assembles ESI with the cookies that came apart', async () => {
    const site = await rig.addSecureSite({
      preset: 'wordpress',
      settings: { fragments: { esi: true } },
      origin: ({ url, headers }, response) =>
        url === '/cart'
          ? response.writeHead(200, { 'cache-control': 'private' }).end(headers.cookie)
          : response
              .writeHead(200, { 'content-type': 'text/html', 'surrogate-control': 'content="ESI/1.0"' })
              .end('<p><esi:include src="/cart"/></p>'),
    });
    expect((await site.h2('/', { cookie: ['a=1', 'b=2'] })).text).toBe('<p>a=1; b=2</p>');
    expect((await site.h2('/', { cookie: ['a=3'] })).text).toBe('<p>a=3</p>');
  });

  test('leaves WebSockets to HTTP/1.1', async () => {
    const site = await rig.addSecureSite();
    new WebSocketServer({ server: site.server }).on('connection', (socket, request) =>
      socket.send(request.headers['x-forwarded-proto']!),
    );
    const socket = new WebSocket(`wss://127.0.0.1:${rig.proxy.httpsPort}/`, {
      ca: authority.cert,
      servername: site.host,
      headers: { host: site.host },
    });
    expect(String((await once(socket, 'message'))[0])).toBe('https');
    socket.terminate();
    await site.h2();
    expect(site.connection().remoteSettings).toMatchObject({
      enableConnectProtocol: false,
      maxConcurrentStreams: MAX_STREAMS,
    });
  });

  test('ends a connection that cancels without end, and serves the next', async () => {
    const site = await rig.addSecureSite({ origin: echo });
    const session = site.connection();
    const gone = new Promise((resolve) => session.on('goaway', resolve));
    let cancelled = 0;
    const cancelOne = async () => {
      const stream = site.open('/_warmfront/none', { ':method': 'POST' }, false);
      await new Promise((resolve) => stream.on('response', resolve).on('close', resolve));
      stream.destroy(new Error('cancelled'));
    };
    for (; !session.destroyed && !session.closed && cancelled < 3 * MAX_RESETS; cancelled += 40)
      await Promise.all(Array.from({ length: 40 }, cancelOne));
    expect(await gone).toBe(constants.NGHTTP2_ENHANCE_YOUR_CALM);
    expect(cancelled).toBeGreaterThan(MAX_RESETS);
    await openTls(rig.proxy.httpsPort!, site.host);
  });
});

describe('the scheme', () => {
  test('reaches the origin as it was, and each has its own copy', async () => {
    const site = await rig.addSecureSite({ origin: tellScheme });
    for (const cache of ['miss', 'hit']) {
      expect(await site.get('/', { 'x-forwarded-proto': 'https' })).toMatchObject({ text: 'http', cache });
      expect(await site.h2('/', { 'x-forwarded-proto': 'http' })).toMatchObject({
        text: 'https',
        headers: { 'x-cache': cache },
      });
    }
  });

  test('is redirected on request, though not for the worker', async () => {
    const site = await rig.addSecureSite({ settings: { network: { redirectToHttps: true } } });
    expect(await site.get('/a?b=1')).toMatchObject({
      status: 301,
      reason: 'https-redirect',
      headers: { location: `https://${site.host}/a?b=1` },
    });
    expect((await site.get('/', {}, { method: 'POST' })).status).toBe(308);
    expect((await site.h2()).status).toBe(200);
    expect(await site.why('/', { 'proxy-authorization': `Bearer ${controlToken(SECRET)}` })).toBe(
      'hit fresh',
    );
    expect(await site.why('/', { 'proxy-authorization': 'Bearer guess' })).toBe('pass https-redirect');
  });

  test('is taken from a trusted proxy only when the site says so', async () => {
    const site = await rig.addSite({
      origin: tellScheme,
      settings: { network: { trustForwardedProto: true } },
    });
    await site.set('url', `https://${site.host}`);
    const plain = { 'x-forwarded-proto': 'http' };
    expect((await site.get('/', plain)).text).toBe('https');
    await site.patch({ network: { trustedProxies: ['127.0.0.1'] } });
    expect((await site.get('/', plain)).text).toBe('http');
    expect((await site.get('/', { 'x-forwarded-proto': 'gopher' })).text).toBe('https');
    await site.patch({ network: { redirectToHttps: true } });
    expect(await site.why('/', plain)).toBe('pass https-redirect');
    await site.patch({ network: { trustForwardedProto: false } });
    expect((await site.get('/', plain)).text).toBe('https');
  });
});

test('a stop finishes the requests in flight on both listeners, and takes no new ones', async () => {
  const held = barrier();
  const site = await rig.addSecureSite({
    origin: ({ url }, response) => held.opened.then(() => response.end(`done ${url}`)),
  });
  const { proxy } = rig;
  const socket = await openTls(proxy.httpsPort!, site.host);
  socket.write(`GET /tls HTTP/1.1\r\nHost: ${site.host}\r\n\r\n`);
  await openTls(proxy.httpsPort!, site.host).then((unused) => unused.on('error', () => {}));
  const responses = Promise.all([site.get('/plain'), site.h2('/h2'), text(socket)]);
  await eventually(() => site.seen.length === 3);
  const stopped = proxy.stop();
  await once(site.connection(), 'goaway');
  await expect(openTls(proxy.httpsPort!, site.host)).rejects.toThrow('ECONNREFUSED');
  held.open();
  expect(await responses).toMatchObject([
    { text: 'done /plain' },
    { text: 'done /h2' },
    expect.stringMatching(/done \/tls$/),
  ]);
  await stopped;
  rig.proxy = await rig.startProxy();
});
