import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { BrowserPool } from '@/lib/optimize/browser/browser-pool';
import { Unoptimizable } from '@/lib/optimize/plan/plan';
import { jpeg } from './pictures';
import { type Files, page, useOptimizer } from './rig';

const { db, addSite, finish, jobs, open, queued, work } = useOptimizer();
vi.setConfig({ testTimeout: 180_000 });

const DELAY = { css: { mode: 'off' }, js: { mode: 'delay', timeoutSeconds: 0 } };

async function optimised(files: Files, settings: Record<string, object> = DELAY) {
  const site = await addSite(files, settings);
  const pages = Object.keys(files).filter((path) => !path.includes('.'));
  for (const path of pages) await site.get(path);
  await queued(site, pages.length);
  const reports = Object.fromEntries(
    (await finish(site)).map(({ target, report }) => [target, report as any]),
  );
  return { site, reports };
}

describe('scripts step down', () => {
  test('to those that draw the page, and the first tap still waits for a late chunk', async () => {
    const { site, reports } = await optimised({
      '/': page(
        `<div id=spinner style="position:fixed;inset:0;background:#eee">Wait</div><button id=toggle aria-label=Menu>≡</button><nav id=links hidden>Links</nav>
        <script src=/tools.js></script><script src=/hide.js></script><script src=/app.js></script>`,
        '',
      ),
      '/tools.js': 'function whenLoaded(run) { addEventListener("load", run) }',
      '/hide.js': 'whenLoaded(() => spinner.remove())',
      '/app.js': 'import("/chunk.js")',
      '/chunk.js': (_request, response) =>
        void setTimeout(
          () =>
            response
              .setHeader('content-type', 'text/javascript')
              .end('toggle.onclick = () => (links.hidden = false)'),
          300,
        ),
    });
    expect(reports['/'].scripts).toEqual({
      loading: 'delay-some',
      needed: ['/tools.js', '/hide.js'],
      refused: [
        { loading: 'delay', reason: 'needs-scripts', detail: expect.stringContaining('"Wait" shows') },
      ],
    });
    const { tab } = await open(site, '/');
    await tab.waitForSelector('#spinner', { state: 'detached' });
    await tab.click('#toggle');
    await tab.waitForSelector('#links');
  });

  test('with a gallery shown before its script has run, and its font fetched once', async () => {
    const font = readFileSync(createRequire(import.meta.url).resolve('dejavu-fonts-ttf/ttf/DejaVuSerif.ttf'));
    const { site, reports } = await optimised(
      {
        '/': page(
          `<h1>Lamp</h1><div id=gallery style="opacity: 0; color: red"><img src=/a.jpg srcset="/a.jpg 600w, /b.jpg 300w" data-src=/zoom.jpg width=360></div>
          <script src=/gallery.js></script>`,
          '<link rel=preload as=font crossorigin href=/serif.ttf><style>@font-face{font-family:Own;src:url(/serif.ttf)}h1{font-family:Own}</style>',
        ),
        '/gallery.js': 'gallery.style.opacity = 1',
        '/a.jpg': await jpeg(600, 400),
        '/b.jpg': await jpeg(300, 200),
        '/serif.ttf': font,
      },
      { ...DELAY, images: { lazy: true }, fonts: { subset: true } },
    );
    expect(reports['/'].scripts.loading).toBe('after-paint');
    expect((await site.get('/')).text).toMatch(
      /style="opacity: 0; color: red;opacity:1"><img [^>]*fetchpriority="high"/,
    );
    const { tab, requests } = await open(site, '/');
    await tab.$eval(
      'h1',
      (title) => (title.append('🔍'), title.clientWidth, document.fonts.ready.then(() => {})),
    );
    expect(requests.filter((path) => path.endsWith('.ttf'))).toEqual([
      expect.stringMatching(/^\/_warmfront/),
    ]);
  });

  test('to running after the paint when a tap would be lost', async () => {
    const { reports } = await optimised({
      '/': page(
        '<button id=toggle aria-label=Menu>≡</button><nav id=links hidden>Links</nav><script src=/app.js></script>',
        '',
      ),
      '/app.js': 'toggle.onclick = ({ isTrusted }) => (links.hidden = !isTrusted)',
    });
    expect(reports['/'].scripts).toMatchObject({
      loading: 'after-paint',
      refused: [{ reason: 'acts-different' }],
    });
  });

  test('to deferring when a script swaps pages in, or one that the page depends on cannot be read', async () => {
    const { reports } = await optimised({
      '/swaps': page('<script src=/swap.js></script><a href=/unread>Next</a>', ''),
      '/unread': page(
        '<script src=https://cdn.test/library.js></script><script>library()</script><p>Text</p>',
        '',
      ),
      '/swap.js': 'onclick = (event) => (event.preventDefault(), fetch(event.target.href))',
    });
    expect([reports['/swaps'].scripts, reports['/unread'].scripts]).toMatchObject([
      { loading: 'defer', refused: [{ detail: expect.stringContaining('puts other pages') }] },
      { loading: 'defer', refused: [{ detail: expect.stringContaining('cdn.test') }] },
    ]);
  });

  test('but not to deferring when no content waits for them', async () => {
    const { reports } = await optimised(
      {
        '/': page('<p>Text</p><script src=https://cdn.test/library.js></script><script>library()</script>'),
        '/site.css': 'p{color:teal}.unused{color:red}',
      },
      { js: DELAY.js },
    );
    expect(reports['/']).toMatchObject({
      steps: ['css'],
      dropped: [{ step: 'scripts', reason: 'needs-scripts' }],
    });
  });

  test('and are left as they are when even deferring changes the page, while the other steps stay', async () => {
    const { site, reports } = await optimised(
      {
        '/': page('<p id=said></p><script src=/last.js></script><footer>End</footer>'),
        '/site.css': 'p{color:teal}.unused{color:red}',
        '/last.js': `said.append(document.querySelector('footer') ? 'After' : 'Before')`,
      },
      { js: { mode: 'defer' } },
    );
    expect(reports['/']).toMatchObject({
      steps: ['css'],
      dropped: [{ step: 'scripts', reason: 'looks-different' }],
    });
    expect(((await jobs(site))[0]!.plan!.report as any).dropped[0].pictures).toHaveLength(2);
    expect((await site.get('/')).text).toMatch(/p\{color:teal\}<\/style>.*<script src=\/last.js>/);
  });
});

test('pages share a verdict on their scripts across stylesheets and data, but not across code', async () => {
  const body = (code: string) => `<p id=text>Text</p><script src=/app.js></script><script>${code}</script>`;
  const { site, reports } = await optimised({
    '/one': page(body('app.set({ id: 1 })'), '<link rel=stylesheet href=/one.css>'),
    '/two': page(body('app.set({ id: 2, tags: ["a"] })'), '<link rel=stylesheet href=/two.css>'),
    '/leaves': page(body('app.leave()'), '<link rel=stylesheet href=/one.css>'),
    '/one.css': 'p{color:red}',
    '/two.css': 'p{color:blue}',
    '/app.js': `var app = { set() {}, leave() { location.replace('/one') } }`,
  });
  expect(await db().scriptCheck.count({ where: { siteId: site.id } })).toBe(2);
  expect(['/one', '/two', '/leaves'].map((path) => reports[path].scripts.loading)).toEqual([
    'delay',
    'delay',
    'after-paint',
  ]);
  const { tab } = await open(site, '/leaves');
  await tab.waitForURL(/\/one$/);
});

test('each stage is served when it is done, and one that keeps failing is left out', async () => {
  const site = await addSite(
    {
      '/': page('<p>Text</p><div></div><script src=/app.js></script>'),
      '/site.css': 'p{color:teal}div{height:99px;background:url(/wall.jpg)}.unused{top:0}',
      '/app.js': '',
      '/wall.jpg': await jpeg(300, 200),
    },
    { js: { mode: 'delay' }, images: { optimize: true } },
  );
  await site.get('/');
  await queued(site);
  const { use } = BrowserPool.prototype;
  const spy = vi.spyOn(BrowserPool.prototype, 'use').mockImplementation(async function (
    this: BrowserPool,
    ...call
  ) {
    if ((await jobs(site))[0]!.stage === 'scripts') throw new Unoptimizable('browser-failed', 'It crashed.');
    return use.apply(this, call);
  });
  onTestFinished(() => spy.mockRestore());
  await work(site);
  expect(await jobs(site)).toMatchObject([
    { state: 'pending', stage: 'scripts', reason: 'browser-failed', planId: expect.any(String) },
  ]);
  expect((await site.get('/')).text).toMatch(/p\{color:teal\}.*url\(\/wall.jpg\)/);

  expect(await finish(site)).toMatchObject([
    {
      state: 'completed',
      report: { dropped: [{ step: 'scripts', reason: 'browser-failed', detail: 'It crashed.' }] },
    },
  ]);
  const { text } = await site.get('/');
  const [, full, inlined] = /data-warmfront-css="([^"]+)">.*url\("([^"]+)"\)/.exec(text)!;
  expect(inlined).toMatch(/^\/_warmfront\/file\/.*wall.jpg$/);
  expect((await site.get(full!)).text).toContain(inlined);
});

test('a step that cannot change the page needs no browser', async () => {
  const spy = vi.spyOn(BrowserPool.prototype, 'use');
  onTestFinished(() => spy.mockRestore());
  const { site } = await optimised(
    {
      '/': page('<img src=https://cdn.test/a.jpg>'),
      '/site.css': '@font-face{font-family:A;src:url(/a.woff2)}',
    },
    { css: { mode: 'off' }, hints: { enabled: true }, navigation: { prefetch: true }, fonts: { swap: 'on' } },
  );
  const { text } = await site.get('/');
  expect(text).toContain('<link rel="preconnect" href="https://cdn.test">');
  expect((await site.get(/href="(\/_warmfront[^"]+)"/.exec(text)![1])).text).toContain('swap');
  expect(spy).not.toHaveBeenCalled();
});

test('a large inline style is pruned, and rules that only scripts mention arrive before those scripts run', async () => {
  const names = Array.from({ length: 4000 }, (_, index) => `state${index}`);
  const { site } = await optimised(
    {
      '/shop/page': page(
        '<p id=text>Text</p><script src=/app.js></script>',
        `<style>p{color:teal}${names.map((name) => `.${name}{order:7;background:url(icon.svg)}`).join('')}</style>`,
      ),
      '/app.js': `/* ${names.join(' ')} */ window.order = (() => {
        const probe = document.body.appendChild(document.createElement('i'));
        probe.className = location.hash.slice(1);
        return getComputedStyle(probe).order;
      })()`,
    },
    { js: DELAY.js },
  );
  const { text } = await site.get('/shop/page');
  expect(text).toContain('>p{color:teal}</style>');
  expect(text).not.toContain('state9');
  const { tab, style } = await open(site, '/shop/page#state9');
  await tab.mouse.move(9, 9);
  expect(await (await tab.waitForFunction('window.order')).jsonValue()).toBe('7');
  expect(await style('i', 'background-image')).toContain('/shop/icon.svg');
});
