import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { type Browser, chromium } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { barrier } from '@/test/proxy/rig';
import { visitorBrowser } from '@/test/support/browser';
import { listen } from '@/test/support/http';
import { rewritten } from './rewriting';
import { type Files, page, serving } from './rig';

/** The script loaders in a real browser. Most cases compare what a page logs with what it logs as it came. */

const JQUERY = readFileSync(createRequire(import.meta.url).resolve('jquery/dist/jquery.min.js'));
const LOG =
  '<script data-no-defer nonce=abc>window.seen = []; window.log = (word) => seen.push(word)</script>';
const FILES: Files = {
  '/jquery.js': JQUERY,
  '/a.js': `log('a ' + document.readyState); document.addEventListener('DOMContentLoaded', (event) => log(event.type + ' a')); addEventListener('load', () => log('load a'))`,
  '/b.js': `log('b ' + document.currentScript.id)`,
  '/deferred.js': `log('deferred ' + document.readyState)`,
  '/module.js': `import { word } from './word.js'; log('module ' + word)`,
  '/word.js': `export const word = 'imported'`,
  '/plugin.js': `jQuery.fn.shine = () => log('shine')`,
  '/writes.js': `document.write('<i id=from-file>'); document.write('file</i>')`,
};

let browser: Browser;
beforeAll(async () => void (browser = await chromium.launch(await visitorBrowser())));
afterAll(() => browser.close());

async function open(
  body: string,
  js?: object,
  {
    files = {},
    policy,
    scripts,
  }: { files?: Files; policy?: string; scripts?: Parameters<typeof rewritten>[1]['scripts'] } = {},
) {
  const fields: [string, string][] = [
    ['content-type', 'text/html'],
    ...(policy ? [['content-security-policy', policy] as [string, string]] : []),
  ];
  const source = page(body, LOG);
  const html = js
    ? rewritten(source, { plan: { steps: ['scripts'] }, settings: { js }, fields, scripts }).html
    : source;
  const { server, url } = await listen(
    (request, response) =>
      void serving({ ...FILES, ...files, '/': () => response.writeHead(200, fields.flat()).end(html) })(
        request,
        response,
        0,
      ),
  );
  const tab = await browser.newPage();
  onTestFinished(async () => void (await tab.close(), server.close().closeAllConnections()));
  const errors: string[] = [];
  tab.on('pageerror', (error) => errors.push(String(error)));
  await tab.addInitScript(`addEventListener('warmfront:ready', () => (window.isReady = true))`);
  await tab.goto(url);
  const seen = () => tab.evaluate<string[]>('seen');
  return { tab, url, errors, seen, ready: () => tab.waitForFunction(() => (window as any).isReady) };
}

async function finalLog(body: string, mode?: string, more?: Parameters<typeof open>[2]) {
  const { tab, errors, seen, ready } = await open(body, mode ? { mode, timeoutSeconds: 0 } : undefined, more);
  if (mode === 'delay') await tab.mouse.move(5, 5).then(ready);
  // jQuery calls its ready handlers from timers.
  await tab.evaluate(
    () => new Promise<void>((resolve) => ((window as any).jQuery ?? setTimeout)(() => setTimeout(resolve))),
  );
  expect(errors).toEqual([]);
  return { log: await seen(), tab };
}

describe.each(['defer', 'delay'])('%s', (mode) => {
  test('scripts run once and in order, and get their events as before', async () => {
    const body = `<script src=/deferred.js defer></script><script type=module src=/module.js></script><script type=module>log('inline module')</script>
      <script src=/a.js></script><script>log('inline'); window.onload = () => log('onload')</script><script src=/missing.js></script>
      <script>log('after a failure'); document.addEventListener('readystatechange', () => document.readyState === 'complete' && log('complete'))</script>
      <script id=two src=/b.js></script><script>addEventListener('DOMContentLoaded', () => log('on the window'))</script>`;
    const { log } = await finalLog(body);
    expect(log).toHaveLength(12);
    expect((await finalLog(body, mode)).log).toEqual(log);
  });

  test.each(['', 'data-no-defer'])(
    'jQuery (%s) calls each handler once, after the plugins have loaded',
    async (kept) => {
      const body = `<script src=/jquery.js ${kept}></script>${kept && `<script ${kept}>$(window).on('load', () => log('early load'))</script>`}
      <script>$(() => $('p').shine()); $(window).on('load', () => log('load'))</script><script src=/plugin.js></script>`;
      expect((await finalLog(body, mode)).log.sort()).toEqual([
        ...(kept ? ['early load'] : []),
        'load',
        'shine',
      ]);
    },
  );

  test('a script that stays sees each event once', async () => {
    const kept = `<script data-no-defer>for (const type of ['DOMContentLoaded', 'load', 'pageshow']) addEventListener(type, () => log('kept ' + type)); onload = () => log('kept onload')</script>`;
    const { log } = await finalLog(
      `${kept}<script src=/b.js></script><script>addEventListener('load', () => log('late'))</script>`,
      mode,
    );
    expect(log.sort()).toEqual([
      'b ',
      'kept DOMContentLoaded',
      'kept load',
      'kept onload',
      'kept pageshow',
      'late',
    ]);
  });

  test('document.write puts its markup where the script stands, and wipes nothing', async () => {
    const body = `<p>one</p><script src=/writes.js></script><p>two</p><script>document.write('<b>inline</b>')</script><p>three</p>
      <script>document.write('<script src=/b.js><\\/script>')</script><script>log('last')</script>`;
    const { log, tab } = await finalLog(body, mode);
    expect((await tab.innerText('body')).split(/\s+/)).toEqual(['one', 'file', 'two', 'inline', 'three']);
    expect(log).toEqual(['b ', 'last']);
  });

  test('a nonce is carried over, and a script without one stays blocked', async () => {
    const body = `<script nonce=abc src=/b.js></script><script nonce=abc>log('allowed')</script><script>log('injected')</script>
      <script type="warmfront/${mode === 'delay' ? 'delayed' : 'deferred'}">log('smuggled')</script>`;
    expect((await finalLog(body, mode, { policy: "script-src 'nonce-abc' 'strict-dynamic'" })).log).toEqual([
      'b ',
      'allowed',
    ]);
  });
});

describe('delayed scripts', () => {
  const MENU = `<button id=menu>Menu</button><label><input type=checkbox id=box> Agree</label><a id=away href=/elsewhere>Away</a>
    <a id=photo href=/large.jpg>Photo</a><form id=search action=/elsewhere><input id=words name=q></form><script src=/menu.js></script>`;
  const SCRIPT = `for (const type of ['pointerdown', 'click']) menu.addEventListener(type, () => log(type));
    words.oninput = () => log(words.value); photo.onclick = search.onsubmit = ({ target }) => (log(target.id), false)`;

  /** A page whose script arrives only when the test lets it. */
  async function slow() {
    const gate = barrier();
    const files: Files = {
      '/elsewhere': 'elsewhere',
      '/menu.js': (_request, response) => gate.opened.then(() => response.end(SCRIPT)),
    };
    return { ...(await open(MENU, { mode: 'delay', timeoutSeconds: 0 }, { files })), gate };
  }

  test("do not run before an interaction, and only the site's own are fetched ahead", async () => {
    const body = '<script src=http://other.test/chat.js></script><script src=/b.js></script>';
    const { tab, url, seen } = await open(body, { mode: 'delay', timeoutSeconds: 0 });
    await tab.waitForFunction(() =>
      performance.getEntriesByType('resource').some(({ name }) => name.endsWith('/b.js')),
    );
    expect([
      await seen(),
      await tab.$$eval('link[rel=preload]', (links: any[]) => links.map(({ href }) => href)),
    ]).toEqual([[], [`${url}/b.js`]]);
  });

  test('early ones run by themselves, and each group gets the loading events once', async () => {
    const body = `<script id=jq src=/jquery.js></script><script id=a src=/a.js></script><script id=late src=/late.js></script>`;
    const files = { '/late.js': `$(() => log('ready')); $(window).on('load', () => log('load late'))` };
    const scripts = { loading: 'delay-some' as const, needed: ['jq', 'a'] };
    const { tab, seen, ready } = await open(body, { mode: 'delay', timeoutSeconds: 0 }, { files, scripts });
    const early = ['a loading', 'DOMContentLoaded a', 'load a'];
    await expect.poll(seen, { timeout: 20_000 }).toEqual(early);
    await tab.mouse.move(5, 5).then(ready);
    await expect.poll(async () => (await seen()).sort()).toEqual([...early, 'ready', 'load late'].sort());
  });

  test.each([{ timeoutSeconds: 1 }, { timeoutSeconds: 0, delayUntil: 'idle' }])(
    'start by themselves with %o',
    async (js) => {
      const { seen, ready } = await open('<script src=/b.js></script>', { mode: 'delay', ...js });
      await ready();
      expect(await seen()).toEqual(['b ']);
    },
  );

  test('the first taps are replayed once the scripts have run, each once', async () => {
    const { tab, gate, seen, ready } = await slow();
    await tab.dblclick('#menu');
    await tab.click('label');
    gate.open();
    await ready();
    expect([await seen(), await tab.isChecked('#box')]).toEqual([['pointerdown', 'click'], true]);
  });

  test('a link to an image, typed text and a submitted form wait for their scripts', async () => {
    const { tab, url, gate, seen, ready } = await slow();
    await tab.click('#photo');
    await tab.click('#words');
    await tab.keyboard.type('rug\n');
    gate.open();
    await ready();
    expect([await seen(), tab.url()]).toEqual([['photo', 'rug', 'search'], `${url}/`]);
  });

  test('a link to a page works at once', async () => {
    const { tab, url } = await slow();
    await tab.click('#away');
    await tab.waitForURL(`${url}/elsewhere`);
    expect(await tab.innerText('body')).toBe('elsewhere');
  });
});
