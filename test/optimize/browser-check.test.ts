import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { afterAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { BrowserPool } from '@/lib/optimize/browser/browser-pool';
import { Comparison, type Waiting } from '@/lib/optimize/verify/comparison';
import { publicLookup } from '@/lib/optimize/browser/guard';
import { compareStyles } from '@/lib/optimize/browser/in-page/styles';
import { controlsOf, observeAtRest, observeInUse } from '@/lib/optimize/verify/observe';
import { Resources } from '@/lib/optimize/browser/resources';
import { type BrowserSession, Tab } from '@/lib/optimize/browser/tab';
import { BROWSER_CACHE } from '@/test/support/browser';
import { listen } from '@/test/support/http';
import { eventually } from '@/test/support/wait';
import { page, serving } from './rig';

vi.setConfig({ testTimeout: 180_000 });
const browsers = new BrowserPool(BROWSER_CACHE);
afterAll(() => browsers.close());

async function onStage<Result>(
  files: Parameters<typeof serving>[0],
  work: (stage: BrowserSession, seen: string[]) => Promise<Result>,
  host = 'site.test',
) {
  const seen: string[] = [];
  const { server, url: origin } = await listen((request, response) =>
    serving(files)(request, response, seen.push(`${request.method} ${request.url}`)),
  );
  const resources = new Resources({
    url: new URL(`http://${host}`),
    origin,
    reaches: () => host !== 'site.test',
  });
  onTestFinished(() => resources.close().then(() => void server.close()));
  const { signal } = new AbortController();
  return browsers.use(signal, (browser, over) => work({ browser, loader: resources, signal: over }, seen));
}

const source = (html: string, host = 'site.test') => ({
  url: new URL(`http://${host}/`),
  fields: [['content-type', 'text/html']] as [string, string][],
  html: Buffer.from(html),
});

/** Checks each candidate against the original, and returns why it was rejected. */
function verdicts(original: string, candidates: string[], waiting: Waiting) {
  return onStage({}, async (stage) => {
    const tab = await Tab.open(stage, 'desktop');
    const observed = await tab.visit(source(original), async (visit) => ({
      ...(await observeAtRest(visit)),
      ...(await observeInUse(visit, (await controlsOf(visit)).controls)),
    }));
    const comparison = new Comparison(tab, source(original), observed);
    const results = [];
    for (const html of candidates) {
      const { failure } = await comparison.check(Buffer.from(html), waiting);
      results.push(failure && `${failure.reason}: ${failure.detail!.replace('At desktop width: ', '')}`);
    }
    return results;
  });
}

describe('the browser check', () => {
  test('finds each kind of damage to a stylesheet within one page, and names the rule', async () => {
    const rules = [
      'footer{box-shadow:0 1px #eee}',
      'h1{order:1;transition:order 9s}',
      'h1::after{content:"!"}',
      '@media(prefers-color-scheme:dark){h1{color:red}}',
    ];
    const html = page(
      '<h1 class=title>Title</h1><footer>End</footer>',
      '<link rel=stylesheet href=/other.css><link rel=stylesheet href=/site.css>',
    );
    const found = await onStage({ '/other.css': 'h1{top:0}', '/site.css': rules.join('') }, async (stage) =>
      (await Tab.open(stage, 'desktop', { colorScheme: 'dark' })).visit(source(html), async ({ page }) => {
        const results = [];
        for (const left of [0, 1, 2, 3, -1]) {
          const css = rules.filter((_, at) => at !== left).join('');
          const replacements = [
            { source: 'http://site.test/other.css', css: 'h1{top:0}' },
            { source: 'http://site.test/site.css', css },
          ];
          results.push(
            await page.evaluate(compareStyles, { replacements, nonce: undefined, aboveFoldOnly: false }),
          );
        }
        return results;
      }),
    );
    expect(found).toEqual([
      { index: 1, detail: expect.stringMatching(/box-shadow of footer is none, .* The rule is footer\.$/) },
      { index: 1, detail: 'At 1366 px, order of h1.title is 0, not 1. The rule is h1.' },
      { index: 1, detail: expect.stringMatching(/::after content of h1.title is none.* h1::after\.$/) },
      { index: 1, detail: expect.stringMatching(/color of h1.title is rgb\(0, 0, 0\)/) },
      null,
    ]);
  });

  test('finds what is missing at rest, after a long timer, after a tap and further down, and what fails', async () => {
    const parts = {
      cover: 'cover.remove()',
      notice: 'setTimeout(() => (notice.hidden = false), 6000)',
      menu: 'burger.onclick = () => (links.hidden = false)',
      reveal: 'onscroll = () => (below.style.opacity = 1)',
    };
    const body = `<div id=cover style="position:fixed;inset:0;background:#fff">Loading</div><p id=notice hidden>We use cookies</p><button id=burger>Menu</button>
      <nav id=links hidden>Links</nav><div style="height:2000px"></div><p id=below style="opacity:0">Revealed</p>`;
    const html = (changes: object = {}) =>
      page(`${body}<script>${Object.values({ ...parts, ...changes }).join(';')}</script>`, '');
    const damaged = [
      ...Object.keys(parts).map((name) => ({ [name]: '' })),
      { more: 'fail()' },
      { more: `new Image().src = '/lost.png'` },
    ];
    expect(await verdicts(html(), [html(), ...damaged.map(html)], 'all')).toEqual([
      undefined,
      'needs-scripts: the text "Loading" shows, which it should not',
      'needs-scripts: the text "We use cookies" is missing',
      'acts-different: a tap on the menu button does not show the text "Links"',
      expect.stringMatching(/^looks-different: further down, the text "Revealed"/),
      'new-console-error: ReferenceError: fail is not defined',
      'new-failed-request: http://site.test/lost.png',
    ]);
  });

  test('is not alarmed by a clock, a carousel or an animation, and still sees damage beside them', async () => {
    const body = `<p id="clock"></p><div id="slide"></div><div class="spin">o</div><h1>Title</h1>
      <script>setInterval(() => { clock.textContent = Date.now() }, 20); clock.textContent = Date.now();
      slide.style.background = 'rgb(' + crypto.getRandomValues(new Uint8Array(3)) + ')'</script>`;
    const html = (more: string) =>
      page(
        body,
        `<style>#slide{height:200px}h1{margin-top:90px}.spin{animation:s 1s infinite}@keyframes s{to{rotate:1turn}}${more}</style>`,
      );
    expect(await verdicts(html('h1{color:red}'), [html('h1{color:red}'), html('')], 'none')).toEqual([
      undefined,
      'looks-different: the text "Title" has another place, size or colour',
    ]);
  });

  test('meets each load as a first-time visitor', async () => {
    const body = `<script>
      if (localStorage.seen || sessionStorage.seen || document.cookie) console.error('seen before');
      localStorage.seen = sessionStorage.seen = document.cookie = 'a=1' </script>`;
    const errors = await onStage({}, async (stage) => {
      const tab = await Tab.open(stage, 'desktop');
      await tab.visit(source(body), observeAtRest);
      return (await tab.visit(source(body), observeAtRest)).errors;
    });
    expect([...errors]).toEqual([]);
  });
});

describe('the browser', () => {
  test('reaches nothing but the site, sends no analytics and writes nothing', async () => {
    let contacts = 0;
    const { server, url: other } = await listen((_request, response) => response.end());
    server.on('connection', () => contacts++);
    const udp = createSocket('udp4').on('message', () => contacts++);
    await once(udp.bind(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void (server.close(), udp.close()));
    const byName = other.replace('127.0.0.1', 'localhost');
    const html = page(
      `<img src="${other}/a"><iframe src="${byName}/b"></iframe><img src="/redirect"><img src="/matomo.php?rec=1"><img src="/own.svg">
       <script>
         fetch('${other}/c').catch(() => {}); fetch('/order', { method: 'POST' }).catch(() => {}); navigator.sendBeacon('/beacon');
         new WebSocket('${other.replace('http', 'ws')}'); new EventSource('${other}/d'); open('${other}/e');
         new Worker(URL.createObjectURL(new Blob(["fetch('${other}/f'); new WebSocket('${other.replace('http', 'ws')}')"])));
         const peer = new RTCPeerConnection({ iceServers: [{ urls: 'stun:127.0.0.1:${udp.address().port}' },
           { urls: 'turn:${other.slice(7)}?transport=tcp', username: 'u', credential: 'c' }] });
         peer.createDataChannel('x'); peer.setLocalDescription();
         onload = () => { location.href = '${other}/g' };
       </script>`,
      `<link rel="preconnect" href="${other}"><link rel="prefetch" href="${other}/h">
       <script type="speculationrules">{"prefetch": [{"urls": ["${other}/i"]}]}</script>`,
    );
    const files = {
      '/own.svg': '',
      '/redirect': (_request: unknown, response: any) =>
        response.writeHead(302, { location: `${other}/j` }).end(),
    };
    // Requests to other sites are allowed here, and the page counts as local to the browser, so only our own guards stand in the way.
    const host = 'open.localhost';
    const seen = await onStage(
      files,
      (stage, seen) =>
        Tab.open(stage, 'desktop')
          .then((tab) => tab.visit(source(html, host), observeAtRest))
          .then(() => seen),
      host,
    );
    expect(seen.toSorted()).toEqual(['GET /own.svg', 'GET /redirect']);
    expect(contacts).toBe(0);
  });

  test('a name that resolves to a private address is refused', async () => {
    const error = await new Promise((resolve) => publicLookup('localhost', {}, resolve));
    expect(String(error)).toContain('not a public address');
  });

  test('is reused, and killed after a time-out', async () => {
    const { signal } = new AbortController();
    const first = await browsers.use(signal, async (browser) => browser);
    expect(await browsers.use(signal, async (browser) => browser)).toBe(first);
    const limit = new AbortController();
    await expect(
      browsers.use(limit.signal, () => new Promise(() => limit.abort(new Error('too long')))),
    ).rejects.toThrow('too long');
    await eventually(() => !first.isConnected());
    expect(await browsers.use(signal, async (browser) => browser.isConnected())).toBe(true);
  });

  test('is replaced after 25 jobs', async () => {
    await browsers.close();
    const used = new Set();
    for (let job = 0; job < 26; job++)
      await browsers.use(new AbortController().signal, async (browser) => used.add(browser));
    expect(used.size).toBe(2);
  });
});
