import { once } from 'node:events';
import type { ServerResponse } from 'node:http';
import { createServer } from 'node:https';
import { type AddressInfo, connect, type Socket } from 'node:net';
import { buffer, text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import type { TLSSocket } from 'node:tls';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { originTestRequestSchema, siteChangeSchema } from '@/lib/contracts/sites/site';
import { loadSite } from '@/lib/jobs/site';
import { Resources } from '@/lib/optimize/browser/resources';
import { OriginFiles } from '@/lib/preload/discovery/origin-files';
import type { Throttle } from '@/lib/preload/warming/throttle';
import { testOrigin } from '@/lib/services/origin/test';
import { updateSite } from '@/lib/services/site/update';
import { answer, barrier, type Handler, SECRET } from '@/test/proxy/rig';
import { Wire } from '@/test/proxy/wire';
import { makeCertificate, type TestCertificate } from '@/test/support/certificates';
import { eventually } from '@/test/support/wait';
import { authority, openTls, responseOf, useEdgeRig } from './rig';

const rig = useEdgeRig();
const permits = () => rig.proxy.context.origins.connections.totals();
const PRIVATE = { cookie: 'session=1' };
const endless: Handler = (_, response) => {
  const more = () => response.write(Buffer.alloc(1 << 20));
  response.on('drain', more);
  more();
};

describe('an HTTPS origin', () => {
  async function secureOrigin(certificate: TestCertificate) {
    const server = createServer(certificate, (request, response) =>
      response.end(`${(request.socket as TLSSocket).servername} ${request.headers.host}`),
    );
    new WebSocketServer({ server });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => server.close().closeAllConnections());
    return `https://127.0.0.1:${(server.address() as AddressInfo).port}`;
  }

  /** Whether each client that fetches from origins gets through. */
  async function reachedBy(id: string) {
    const site = (await loadSite(rig.connection.sql, id))!;
    const throttle = { run: (send: () => unknown) => send() } as unknown as Throttle;
    const files = new OriginFiles(site, { throttle, secret: SECRET, signal: new AbortController().signal });
    const resources = new Resources({
      url: new URL(site.url),
      origin: site.origin,
      trust: site,
      reaches: () => false,
    });
    const socket = new WebSocket(`ws://127.0.0.1:${rig.proxy.port}/`, { headers: { host: site.host } });
    const reached = {
      webSocket: await once(socket, 'open').then(
        () => true,
        () => false,
      ),
      preload: (await files.fetch('/robots.txt', (bytes) => buffer(bytes))).ok,
      optimiser: (await resources.fetch(new URL(site.url))).status === 200,
      test: (
        await testOrigin(
          rig.context,
          originTestRequestSchema.parse({ url: site.url, origin: site.origin, siteId: id }),
        )
      ).reachable,
    };
    socket.terminate();
    await Promise.all([files.close(), resources.close()]);
    return Object.entries(reached).flatMap(([name, did]) => (did ? [name] : []));
  }

  test('is verified by every client, with its own server name and authority', async () => {
    const site = await rig.addSite({
      originUrl: await secureOrigin(makeCertificate('origin', ['origin.test'], { by: authority })),
    });
    const change = (fields: object) => updateSite(rig.context, site.id, siteChangeSchema.parse(fields));
    for (const fields of [
      { originServerName: 'origin.test' },
      { originServerName: '', originCa: authority.cert },
    ]) {
      await change(fields);
      expect(await site.get('/', PRIVATE)).toMatchObject({ status: 502, reason: 'origin-certificate' });
      expect(await reachedBy(site.id)).toEqual([]);
    }
    await change({ originServerName: ' Origin.Test ' });
    expect((await site.get('/', PRIVATE)).text).toBe(`origin.test ${site.host}`);
    expect(await reachedBy(site.id)).toEqual(['webSocket', 'preload', 'optimiser', 'test']);
    // The open connection must not outlive the trust that it was made under.
    await change({ originCa: null });
    expect(await site.why('/', PRIVATE)).toBe('pass origin-certificate');
    await expect(change({ originCa: authority.key })).rejects.toThrow('originCa: This is a private key');
  });

  test("is by default verified for the site's host, and refused once expired", async () => {
    const site = await rig.addSite();
    for (const [days, status] of [
      [1, 200],
      [-1, 502],
    ]) {
      const own = makeCertificate('origin', [site.host], { days });
      await updateSite(
        rig.context,
        site.id,
        siteChangeSchema.parse({ origin: await secureOrigin(own), originCa: own.cert }),
      );
      expect((await site.get()).status).toBe(status);
    }
  });

  test("that is the proxy's own HTTPS port is a named loop", async () => {
    const site = await rig.addSecureSite();
    await updateSite(
      rig.context,
      site.id,
      siteChangeSchema.parse({
        origin: `https://127.0.0.1:${rig.proxy.httpsPort}`,
        originCa: authority.cert,
      }),
    );
    expect(await site.h2()).toMatchObject({
      status: 508,
      text: expect.stringContaining('leads back to Warmfront'),
    });
  });
});

describe('the cap on origin connections', () => {
  test('queues, then refuses by name, and spares hits and other sites', async () => {
    const held = barrier();
    const site = await rig.addSite({ settings: { network: { originConnections: 2, originQueue: 1 } } });
    const other = await rig.addSite();
    await site.get('/stored');
    site.origin = (...given) => held.opened.then(() => answer()(...given));
    const responses = Promise.all(['/a', '/b', '/c'].map((path) => site.get(path)));
    await eventually(() => permits().waiting === 1 && site.seen.length === 3);
    expect(await site.get('/d')).toMatchObject({
      status: 503,
      reason: 'origin-busy',
      headers: { 'retry-after': '5' },
    });
    expect(await site.why('/stored')).toBe('hit fresh');
    await site.purge({ all: true, mode: 'expire' });
    expect((await site.get('/stored')).text).toBe('response 1');
    expect((await other.get()).status).toBe(200);
    held.open();
    expect((await responses).map(({ status }) => status)).toEqual([200, 200, 200]);
  });

  test('gets its place back however a request ends', async () => {
    const site = await rig.addSite({ settings: { network: { originConnections: 1 } } });
    const cut: Handler = (request) => request.socket.destroy();
    for (const origin of [
      answer(),
      answer({}, 204),
      answer({}, 304),
      answer({}, 500),
      answer({ 'set-cookie': 'a=1' }),
      cut,
    ]) {
      site.origin = origin;
      const path = `/${site.seen.length}`;
      await site.get(`${path}?utm_source=a`);
      for (const method of ['GET', 'HEAD', 'POST']) await site.get(path, PRIVATE, { method });
      await eventually(() => permits().active === 0);
    }
  });

  test('limits the wait, and forgets a visitor who has left', async () => {
    const responses: ServerResponse[] = [];
    const site = await rig.addSecureSite({
      settings: { network: { originConnections: 1 } },
      origin: (_, response) => responses.push(response),
    });
    const first = site.get('/', PRIVATE);
    await eventually(() => responses.length === 1);
    const leaving = site.open('/', PRIVATE);
    await eventually(() => permits().waiting === 1);
    leaving.destroy();
    await eventually(() => permits().waiting === 0);
    await site.patch({ network: { originTimeoutSeconds: 1 } });
    expect(await site.why('/', PRIVATE)).toBe('pass origin-busy');
    responses[0]!.end('late');
    expect((await first).text).toBe('late');
  });
});

describe('slow visitors', () => {
  test('keep half of the origin connections at most once others wait, and the oldest keep theirs', async () => {
    const site = await rig.addSite({
      settings: { network: { originConnections: 4 } },
      origin: (request, response, count) => {
        if (request.url === '/download') return endless(request, response, count);
        // The rest are slow because of the origin.
        if (request.url !== '/held') request.resume().on('end', () => answer()(request, response, count));
      },
    });
    const start = async (line: string, more = '\r\n') => {
      const count = site.seen.length;
      const socket = connect(rig.proxy.port, '127.0.0.1').on('error', () => {});
      onTestFinished(() => void socket.destroy());
      socket.write(`${line} HTTP/1.1\r\nHost: ${site.host}\r\nCookie: session=1\r\n${more}`);
      await eventually(() => site.seen.length > count);
      return socket;
    };
    const upload = () => start('POST /upload', 'Content-Length: 8\r\n\r\nhalf');
    const oldest = await upload();
    await start('GET /download');
    const newest = await upload();
    await start('GET /download');

    const waiting = [site.get('/held', PRIVATE).catch(() => {}), site.get('/checkout', PRIVATE)];
    expect((await waiting[1])!.status).toBe(200);
    expect(String((await once(newest, 'data'))[0])).toMatch(/^HTTP\/1.1 503[^]*origin-busy/);
    const cutOff = () => site.seen.slice(0, 4).map(({ socket }) => socket.destroyed);
    await eventually(() => expect(cutOff()).toEqual([false, false, true, true]));
    oldest.write('done');
    expect(String((await once(oldest, 'data'))[0])).toMatch(/^HTTP\/1.1 200/);
    site.server.close().closeAllConnections();
  });
});

describe('a slow client', () => {
  beforeAll(async () => {
    await rig.proxy.stop();
    rig.proxy = await rig.startProxy({ httpsPort: 0, clientSeconds: 1.5 });
  });

  test('is cut off in its headers, its body or its reading, on every kind of connection', async () => {
    const site = await rig.addSecureSite({
      origin: (request, ...rest) => request.method === 'GET' && endless(request, ...rest),
    });
    const start = (method: string) => `${method} / HTTP/1.1\r\nHost: ${site.host}\r\nCookie: session=1\r\n`;
    const overHttp1 = async (open: () => Promise<Socket>) => {
      const send = async (bytes: string) => {
        const socket = (await open()).on('error', () => {});
        onTestFinished(() => void socket.destroy());
        socket.write(bytes);
        return socket;
      };
      await send(`${start('GET')}\r\n`);
      const unfinished = [start('GET'), `${start('POST')}Content-Length: 10\r\n\r\nhalf`];
      for (const response of await Promise.all(unfinished.map((bytes) => send(bytes).then(text))))
        expect(response).toMatch(/^HTTP\/1.1 408[^]*request-timeout/);
    };
    const upload = site.open('/', { ':method': 'POST' }, false);
    upload.write('half');
    site.open('/', PRIVATE).pause();
    await Promise.all([
      overHttp1(async () => connect(rig.proxy.port, '127.0.0.1')),
      overHttp1(() => openTls(rig.proxy.httpsPort!, site.host)),
      once(upload, 'response').then(([headers]) => expect(headers[':status']).toBe(408)),
    ]);
    await eventually(() => site.seen.length === 6 && site.seen.every(({ socket }) => socket.destroyed));
    await eventually(() => permits().active === 0);
  });

  test('is cut off when it never ends its handshake, or opens no HTTP/2 stream', async () => {
    const site = await rig.addSecureSite();
    const silent = connect(rig.proxy.httpsPort!, '127.0.0.1').on('error', () => {});
    const session = site.connection();
    await Promise.all(
      [silent.resume(), session].map((one) => new Promise((resolve) => one.on('close', resolve))),
    );
    expect([silent.bytesRead, site.seen.length]).toEqual([0, 0]);
  });

  test("is cut off when it does not read the fast path's response", async () => {
    const large = Buffer.alloc(4_000_000);
    const site = await rig.addSite({
      origin: (_, response) => response.writeHead(200, { 'content-type': 'application/pdf' }).end(large),
    });
    const request = `GET / HTTP/1.1\r\nHost: ${site.host}\r\n\r\n`;
    const wire = new Wire(rig.proxy.port);
    await wire.ask(request);
    const before = rig.proxy.fastPath!.hits;
    wire.socket.pause();
    await wire.send(request.repeat(12));
    expect(rig.proxy.fastPath!.hits).toBeGreaterThan(before);
    // A paused socket cannot see its end, so this waits out the time-out, which Node gives a second turn while bytes moved.
    await sleep(5000);
    wire.socket.resume();
    await wire.closed;
    expect(wire.socket.bytesRead).toBeLessThan(12 * large.length);
  });

  test('is not blamed for a slow origin, which has a time-out of its own', async () => {
    const site = await rig.addSecureSite({
      settings: { network: { originTimeoutSeconds: 2 } },
      origin: () => {},
    });
    const responses = await Promise.all([site.get('/a'), responseOf(site.open('/b'))]);
    expect(responses.map(({ status }) => status)).toEqual([504, 504]);
  });
});
