import { once } from 'node:events';
import { connect } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { Worker } from 'node:worker_threads';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { MAX_INTERIM_RESPONSES } from '@/lib/proxy/respond/interim';
import { barrier, type Handler, type TestSite } from '@/test/proxy/rig';
import { makeCertificate } from '@/test/support/certificates';
import { responseOf, useEdgeRig } from './rig';

const rig = useEdgeRig();

const sends =
  (bytes: string): Handler =>
  ({ socket }) =>
    socket.end(bytes, 'latin1');
const OK = 'HTTP/1.1 200 OK\r\nContent-Length: 2\r\n';
const REST = 'X-Note: one two\r\nConnection: close\r\n\r\nok';

describe('a response is understood', () => {
  test.each([
    ['after an unasked 100', `HTTP/1.1 100 Continue\r\n\r\n${OK}${REST}`],
    ['after several', `${'HTTP/1.1 100 Continue\r\nServer: a\r\n\r\n'.repeat(3)}\r\n${OK}${REST}`],
    ['after a 102 with a length', `HTTP/1.0 102 Processing\r\nContent-Length: 0\r\n\r\n${OK}${REST}`],
    ['with a folded header', `${OK}${REST.replace(' two', '\r\n \t two')}`],
    ['with a value on its own line', `${OK}${REST.replace(' one', '\r\n\tone')}`],
    ['with space before a colon', `${OK}${REST.replace(':', ' :')}`],
    ['with bare line feeds', `${OK}${REST}`.replaceAll('\r', '')],
    ['with its length twice', `${OK}content-length: 2, 2\r\n${REST}`],
    [
      'with chunked twice',
      `HTTP/1.1 200\r\n${'Transfer-Encoding: chunked\r\n'.repeat(2)}${REST.replace('ok', '2\r\nok\r\n0\r\n\r\n')}`,
    ],
  ])('%s', async (_name, bytes) => {
    const site = await rig.addSite({ origin: sends(bytes) });
    const pages = [
      await site.get(),
      await site.get(),
      await site.get('/a', {}, { method: 'POST', body: 'a' }),
    ];
    expect(pages.map(({ cache }) => cache)).toEqual(['miss', 'hit', 'pass']);
    for (const page of pages)
      expect(page).toMatchObject({ status: 200, text: 'ok', headers: { 'x-note': 'one two' } });
  });

  test('on a connection that is used again', async () => {
    const site = await rig.addSite({
      origin: (_request, response, count) => (response.writeContinue(), response.end(String(count))),
    });
    for (const text of ['1', '2', '3', '4'])
      expect(await site.get('/', {}, { method: 'POST' })).toMatchObject({ status: 200, text });
    expect(new Set(site.seen.map(({ socket }) => socket)).size).toBeLessThan(4);
  });
});

test.each([
  [`${OK}Set-Cookie secret\r\n${REST}`, 'Line 3 of the headers'],
  [`${OK}Set-Cookie: secret\0\r\n${REST}`, 'Set-Cookie holds a control character'],
  [`${OK}A: secret\rB: c\r\n${REST}`, 'A holds a control character'],
  [`${OK}Content-Length: 3\r\n${REST}`, 'different values'],
  [`${OK}Transfer-Encoding: chunked\r\n${REST}`, 'both Content-Length and Transfer-Encoding'],
  [`HTTP/1.1 200 OK\r\nContent-Length: -2\r\n${REST}`, 'not a number'],
  ['SSH-2.0-secret\r\n', 'not an HTTP/1 status line'],
])('the log names what is wrong with %j', async (bytes, cause) => {
  const site = await rig.addSite({ origin: sends(bytes) });
  const warn = vi.spyOn(rig.proxy.context.log, 'warn');
  onTestFinished(() => warn.mockRestore());
  expect(await site.get()).toMatchObject({ status: 502, reason: 'origin-cut-off' });
  expect(JSON.stringify(warn.mock.calls)).toContain(cause);
  expect(JSON.stringify(warn.mock.calls)).not.toContain('secret');
});

describe('interim responses', () => {
  const LINK = '</a.css>; rel=preload; as=style, </b.js>; rel="preload modulepreload"';
  const HINTS = `HTTP/1.1 103 Early Hints\r\nLink: ${LINK}\r\nSet-Cookie: a=1\r\nKeep-Alive: timeout=1\r\n\r\n`;
  const origin = sends(`HTTP/1.1 102 Processing\r\n\r\n${HINTS}${OK}${REST}`);
  const post = (site: TestSite, version = '1.1', more = '') =>
    rig.raw(`POST / HTTP/${version}\r\nHost: ${site.host}\r\nConnection: close\r\n${more}\r\n`);
  const statuses = (text: string) => [...text.matchAll(/^HTTP\/1.1 (\d+)/gm)].map(([, code]) => Number(code));

  test('reach an HTTP/1.1 client, without cookies', async () => {
    expect(await post(await rig.addSite({ origin }))).toContain(
      `HTTP/1.1 102 Processing\r\n\r\nHTTP/1.1 103 Early Hints\r\nLink: ${LINK}\r\n\r\nHTTP/1.1 200 OK`,
    );
  });

  test('reach an HTTP/2 client while the origin still works', async () => {
    const heard = barrier();
    const site = await rig.addSecureSite({
      origin: ({ socket }) => (socket.write(HINTS), heard.opened.then(() => socket.end(OK + REST))),
    });
    const stream = site.open('/', { ':method': 'POST' });
    const [interim] = await once(stream, 'headers');
    expect(Object.entries(interim)).toEqual([
      [':status', 103],
      ['link', LINK],
    ]);
    heard.open();
    expect(await responseOf(stream)).toMatchObject({ status: 200, text: 'ok' });
  });

  test('are kept from HTTP/1.0, and from a server in front until the operator allows them', async () => {
    const site = await rig.addSite({ origin });
    const forwarded = 'X-Forwarded-For: 192.0.2.1\r\n';
    expect(statuses(await post(site, '1.1', forwarded))).toEqual([200]);
    await site.patch({ hints: { early: true } });
    expect(statuses(await post(site, '1.1', forwarded))).toEqual([102, 103, 200]);
    expect(statuses(await post(site, '1.0'))).toEqual([200]);
  });

  test('are bounded', async () => {
    const site = await rig.addSite({ origin: sends(HINTS.repeat(50) + OK + REST) });
    expect(statuses(await post(site))).toEqual([...Array(MAX_INTERIM_RESPONSES).fill(103), 200]);
  });

  test('are not stored', async () => {
    const site = await rig.addSite({ origin });
    await site.get();
    const hit = await rig.raw(`GET / HTTP/1.1\r\nHost: ${site.host}\r\nConnection: close\r\n\r\n`);
    expect(hit).toMatch(/^HTTP\/1.1 200 [^]*X-Cache: hit/);
    expect(hit).not.toContain('a.css');
  });
});

describe('an upload that the origin refuses', () => {
  const upload = Buffer.alloc(8e6);

  /** In a thread of its own, so that its reset can arrive between two of the proxy's writes. */
  async function refusingOrigin(tls?: object) {
    const source = `
      const { parentPort, workerData: tls } = require('node:worker_threads');
      const server = require(tls ? 'node:tls' : 'node:net').createServer(tls ?? {}, (socket) => {
        let received = 0;
        socket.setNoDelay().on('error', () => {}).on('data', ({ length }) => {
          if ((received += length) < 100000 || socket.isPaused()) return;
          socket.pause().write('HTTP/1.1 413 Too Large\\r\\nContent-Length: 3\\r\\n\\r\\nbig', () => socket.destroy());
        });
      });
      server.listen(0, '127.0.0.1', () => parentPort.postMessage(server.address().port));`;
    const worker = new Worker(source, { eval: true, workerData: tls });
    onTestFinished(async () => void (await worker.terminate()));
    return `${tls ? 'https' : 'http'}://127.0.0.1:${(await once(worker, 'message'))[0]}`;
  }

  test.each(['http', 'https'])('gets the refusal of an %s origin', async (scheme) => {
    const certificate = makeCertificate('origin', ['origin.test']);
    const originUrl = await refusingOrigin(scheme === 'https' ? certificate : undefined);
    const site = await rig.addSecureSite({ originUrl });
    await site.set('origin_ca', certificate.cert);
    await site.set('origin_server_name', 'origin.test');
    for (let round = 0; round < 10; round++) {
      const stream = site.open('/', { ':method': 'POST' }, false).end(upload);
      const [response] = await Promise.all([responseOf(stream), once(stream, 'close')]);
      expect(response).toMatchObject({ status: 413, text: 'big' });
    }
  });

  test.each(['close', 'keep-alive'])(
    'can be finished by a client that reads only afterwards, with Connection: %s',
    async (connection) => {
      const site = await rig.addSite({ originUrl: await refusingOrigin() });
      for (let round = 0; round < 10; round++) {
        const socket = connect(rig.proxy.port, '127.0.0.1').pause();
        socket.write(
          `POST / HTTP/1.1\r\nHost: ${site.host}\r\nConnection: ${connection}\r\nContent-Length: ${upload.length}\r\n\r\n`,
        );
        if (!socket.write(upload)) await once(socket, 'drain');
        const [first] = await once(socket.resume(), 'data');
        expect(String(first)).toMatch(/^HTTP\/1.1 413 /);
        await buffer(socket.end());
      }
    },
  );
});
