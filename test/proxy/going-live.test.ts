import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { request as httpRequest } from 'node:http';
import { request } from 'node:https';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import WebSocket, { WebSocketServer } from 'ws';
import { WARM_PATH } from '@/lib/contracts/jobs/warm';
import { newSiteSchema } from '@/lib/contracts/sites/site';
import { ADDRESS_CLAIMS } from '@/lib/proxy/request/inbound';
import { probeArrival } from '@/lib/services/go-live/check';
import { loopWarnings } from '@/lib/services/go-live/get';
import { caddySnippet, type SnippetSite, nginxSnippet } from '@/lib/services/go-live/snippets';
import { listen, visitAt } from '@/test/support/http';
import { freePort } from '@/test/support/wait';
import { describeWithWebServer, startWebServer } from '@/test/support/web-servers';
import { answer, barrier, SECRET, type TestSite, useRig } from './rig';

const rig = useRig();
const SNIPPETS = { nginx: nginxSnippet, caddy: caddySnippet };
const LOOPBACK = '127.0.0.1';

function frontOf(id: string, url: string, aliases: string[] = []): SnippetSite {
  return { id, url, aliases, proxies: [`http://${LOOPBACK}:${rig.proxy.port}`], originTimeoutSeconds: 60 };
}

// The check connects to a site's public URL, so that must be a loopback address.
let plain: TestSite;
let secure: TestSite;
beforeAll(async () => {
  [plain, secure] = [await rig.addSite(), await rig.addSite()];
  await plain.set('host', LOOPBACK);
  await secure.set('host', 'shop.example.test');
  await secure.set('aliases', ['www.example.test']);
});

for (const name of ['nginx', 'caddy'] as const) {
  describeWithWebServer(name, () => {
    let port: number;
    let url: string;
    let standIns: Record<string, number>;
    let server: Awaited<ReturnType<typeof startWebServer>>;
    const visit = (path: string, options = {}) => visitAt(port, `${url}/${name}${path}`, options);

    beforeAll(async () => {
      port = await freePort();
      url = `http://${LOOPBACK}:${port}`;
      standIns = { 80: await freePort(), 443: await freePort() };
      const fronts = [
        frontOf(plain.id, url),
        frontOf(secure.id, 'https://shop.example.test', ['www.example.test']),
      ];
      // A second proxy that is down must cost no visitor a page.
      fronts[1]!.proxies.unshift(`http://${LOOPBACK}:${await freePort()}`);
      server = await startWebServer(name, fronts.map(SNIPPETS[name]).join('\n'), port, standIns);
    });
    afterAll(() => server?.stop());

    test('the check sees traffic arrive, and names the server until it is trusted', async () => {
      await plain.patch({ network: { trustedProxies: [] } });
      expect(await probeArrival({ id: plain.id, url }, SECRET)).toMatchObject({
        arrives: true,
        untrustedProxy: LOOPBACK,
      });
      await plain.patch({ network: { trustedProxies: [LOOPBACK] } });
      expect(await probeArrival({ id: plain.id, url }, SECRET)).toMatchObject({
        arrives: true,
        untrustedProxy: undefined,
      });
    });

    test('pages are cached, large headers pass, and a visitor cannot claim another address', async () => {
      await plain.patch({ network: { trustedProxies: [LOOPBACK] } });
      plain.origin = answer({ 'content-security-policy': 'x'.repeat(12_000) });
      const headers = Object.fromEntries(
        [...ADDRESS_CLAIMS, 'x-forwarded-for'].map((claim) => [claim, '203.0.113.9']),
      );
      expect([(await visit('/a%2Fb', { headers })).cache, (await visit('/a%2Fb')).cache]).toEqual([
        'miss',
        'hit',
      ]);
      await visit('/a%2Fb?passes', { headers });
      const { url: target, headers: seen } = plain.seen.at(-1)!;
      expect([target, seen['x-forwarded-for']]).toEqual([`/${name}/a%2Fb?passes`, LOOPBACK]);
      expect(JSON.stringify(seen)).not.toContain('203.0.113.9');
    });

    test('HTTPS serves the site and its alias', async () => {
      for (const host of ['shop.example.test', 'www.example.test', 'shop.example.test']) {
        const options = {
          host: LOOPBACK,
          port: standIns[443],
          servername: host,
          headers: { host },
          agent: false,
        };
        const [response] = await once(
          request({ ...options, ca: readFileSync(server.certificate) }).end(),
          'response',
        );
        expect([response.resume().statusCode, response.headers['x-cache']]).toEqual([
          200,
          expect.stringMatching(/hit|miss/),
        ]);
      }
    });

    // Caddy's redirect is part of automatic HTTPS, which is off here.
    if (name === 'nginx') {
      test('plain HTTP is sent on to HTTPS', async () => {
        const { status, headers } = await visitAt(standIns[80]!, 'http://shop.example.test/a?b=1');
        expect([status, headers.location]).toEqual([301, 'https://shop.example.test/a?b=1']);
      });
    }

    test('uploads, event streams and WebSockets pass, and the control paths do not', async () => {
      plain.origin = async (message, response) =>
        response.end(String((await message.toArray()).reduce((sum, chunk) => sum + chunk.length, 0)));
      expect((await visit('/upload', { method: 'POST', body: Buffer.alloc(3e6) })).text).toBe('3000000');

      const heard = barrier();
      plain.origin = (_message, response) => {
        response.writeHead(200, { 'content-type': 'text/event-stream' }).write('data: first\n\n');
        return heard.opened.then(() => response.end());
      };
      const [stream] = await once(httpRequest(`${url}/events`, { agent: false }).end(), 'response');
      expect(String(await once(stream, 'data'))).toBe('data: first\n\n');
      heard.open();

      const sockets = new WebSocketServer({ server: plain.server }).on('connection', (socket) =>
        socket.send('hello'),
      );
      onTestFinished(() => sockets.close());
      const socket = new WebSocket(`${url.replace('http', 'ws')}/live`);
      expect(String((await once(socket, 'message'))[0])).toBe('hello');
      socket.terminate();

      expect(await visitAt(port, url + WARM_PATH, { method: 'POST' })).toMatchObject({
        status: 404,
        cache: undefined,
      });
    });
  });
}

describe('the check says where a request went instead', () => {
  async function check(handler: Parameters<typeof listen>[0], secret = SECRET) {
    const { server, url } = await listen(handler);
    onTestFinished(() => void server.close());
    const { arrives, summary } = await probeArrival({ id: plain.id, url }, secret);
    expect(arrives).toBe(false);
    return summary;
  }
  const relay =
    (host: string, path?: string): Parameters<typeof listen>[0] =>
    async (message, response) => {
      const { status, headers, body } = await visitAt(rig.proxy.port, `http://${host}${path ?? message.url}`);
      response.writeHead(status, headers).end(body);
    };

  test.each([
    ['not through Warmfront', () => check((_message, response) => response.writeHead(404).end('v1.a.b.c'))],
    [
      'may not be able to reach the proxy',
      () => check((_message, response) => response.writeHead(502).end()),
    ],
    ['not under the name', () => check(relay('lost.test'))],
    ['as another site', () => check(relay('shop.example.test'))],
    ['an old response', () => check(relay(LOOPBACK, '/_warmfront/arrival/earlier'))],
    ['another Warmfront', () => check(relay(LOOPBACK), 'another secret')],
  ])('%s', async (words, run) => {
    expect(await run()).toContain(words);
  });

  test('nowhere', async () => {
    const url = `http://${LOOPBACK}:${await freePort()}`;
    expect((await probeArrival({ id: plain.id, url }, SECRET)).summary).toContain('refused the connection');
  });
});

test.each([
  ['https://shop.test', ['in a loop']],
  ['http://www.shop.test', ['in a loop']],
  ['http://127.0.0.1', ['another port']],
  ['http://127.0.0.1:8000', []],
  ['http://shop.test:8000', []],
  ['http://192.0.2.7', []],
])('the origin %s is warned of: %j', (origin, words) => {
  const site = { url: 'https://shop.test', host: 'shop.test', aliases: ['www.shop.test'], origin };
  expect(loopWarnings(site)).toEqual(words.map((text) => expect.stringContaining(text)));
});

test('no address that a site can be given changes the shape of its snippets', () => {
  const unit = fc.constantFrom(...'aaaaaab1.-_é', ...';{}$#"\' \n\\/`*,', '%3B', '%0A');
  const text = fc.string({ unit, minLength: 1, maxLength: 3 });
  const shape = (front: SnippetSite) =>
    [nginxSnippet(front), caddySnippet(front)].map((snippet) => snippet.replace(/[\w.-]+/g, 'w'));
  const expected = shape(frontOf('id', 'https://a.test', ['b.test']));
  let accepted = 0;
  const property = fc.property(text, text, (host, alias) => {
    const given = { name: 'n', url: `https://x${host}x`, origin: 'http://o.test', aliases: [`y${alias}y`] };
    const site = newSiteSchema.safeParse(given).data;
    if (site?.aliases?.length !== 1) return;
    accepted++;
    expect(shape(frontOf('id', site.url, site.aliases))).toEqual(expected);
  });
  fc.assert(property, { seed: 7, numRuns: 1000 });
  expect(accepted).toBeGreaterThan(20);
  for (const make of Object.values(SNIPPETS))
    expect(() => make(frontOf('id', 'https://a.test', ['b.test; }']))).toThrow('cannot be written');
});
