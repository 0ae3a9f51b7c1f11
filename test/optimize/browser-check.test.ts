import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { afterAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { outlineOf } from '@/lib/optimize/html/outline';
import { EMPTY_PLAN } from '@/lib/optimize/plan/plan';
import { rewrite } from '@/lib/optimize/plan/rewrite';
import { BrowserCheck } from '@/lib/optimize/verify/browser-check';
import { BrowserPool } from '@/lib/optimize/verify/browser-pool';
import { publicLookup } from '@/lib/optimize/verify/guard';
import { type BrowserSession, Tab } from '@/lib/optimize/verify/render';
import { Resources } from '@/lib/optimize/verify/resources';
import { BROWSER_CACHE } from '@/test/support/browser';
import { listen } from '@/test/support/http';
import { eventually } from '@/test/support/wait';
import { rulesWith } from './rewriting';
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

/** Checks each piece of CSS as the page's used CSS, and returns why it was rejected. */
function verdicts(body: string, css: string, plans: string[]) {
  const original = source(page(body));
  return onStage({ '/site.css': css }, async (stage) => {
    const browserCheck = await BrowserCheck.begin(stage, original);
    const results = [];
    for (const used of plans) {
      const plan = { ...EMPTY_PLAN, css: { sheets: [used], fallback: '', load: 'never' as const } };
      const { html } = rewrite(original.html, outlineOf(original), { plan, rules: rulesWith() });
      const { failure } = await browserCheck.check(html, 'whole-page');
      results.push(failure && `${failure.reason}: ${failure.detail}`);
    }
    return results;
  });
}

describe('the browser check', () => {
  test('passes a right plan and fails each damaged one', async () => {
    const rules = [
      '.tall{height:3000px}',
      'footer{box-shadow:0 1px #eee}',
      '@media(max-width:500px){h1{color:red}}',
      'h1{order:1}',
    ];
    const without = (index: number) => rules.filter((_, at) => at !== index).join('');
    const body = `<h1>Title</h1><div class="tall"></div><footer>End</footer>
      <script>if (getComputedStyle(document.querySelector('h1')).order !== '1') throw new Error('no order')</script>`;
    const all = rules.join('');
    expect(
      await verdicts(body, all, [
        all,
        without(1),
        without(2),
        without(3),
        `${all}h1{background:url(/lost.png)}`,
      ]),
    ).toEqual([
      undefined,
      expect.stringMatching(/^looks-different: .* from 3\d{3} px down/),
      expect.stringMatching(/^looks-different: At phone width/),
      'new-console-error: At phone width: Error: no order',
      'new-failed-request: At phone width: http://site.test/lost.png',
    ]);
  });

  test('is not alarmed by a clock, a carousel or an animation, and still sees damage beside them', async () => {
    const body = `<p id="clock"></p><div id="slide"></div><div class="spin">o</div><h1>Title</h1><div class="tall"></div>
      <script>setInterval(() => { clock.textContent = Date.now() }, 20); clock.textContent = Date.now();
      slide.style.background = 'rgb(' + crypto.getRandomValues(new Uint8Array(3)) + ')'</script>`;
    const css =
      '#slide{height:200px}.tall{height:900px}h1{margin-top:90px}.spin{animation:s 1s infinite}@keyframes s{to{rotate:1turn}}';
    expect(await verdicts(body, `${css}h1{color:red}`, [`${css}h1{color:red}`, css])).toEqual([
      undefined,
      expect.stringMatching(/^looks-different/),
    ]);
  });

  test('meets each render as a first-time visitor', async () => {
    const body = `<script>
      if (localStorage.seen || sessionStorage.seen || document.cookie) console.error('seen before');
      localStorage.seen = sessionStorage.seen = document.cookie = 'a=1' </script>`;
    const errors = await onStage({}, async (stage) => {
      const tab = await Tab.open(stage, 'desktop');
      await tab.render(source(body));
      return (await tab.render(source(body))).errors;
    });
    expect([...errors]).toEqual([]);
  });

  test('refuses to vouch for a page that is mostly noise', async () => {
    const body = `<script>document.body.style.background = 'rgb(' + crypto.getRandomValues(new Uint8Array(3)) + ')'</script>`;
    expect(await verdicts(body, 'p{top:0}', [''])).toEqual([expect.stringMatching(/^unstable-page/)]);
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
          .then((tab) => tab.render(source(html, host)))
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
