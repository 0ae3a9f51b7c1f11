import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import sharp from 'sharp';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { stepSchema } from '@/lib/contracts/optimizer/step-schemas';
import { levels } from '@/lib/contracts/optimizer/steps';
import { parsePage } from '@/lib/optimize/html/elements';
import { cleanUpOptimizations } from '@/lib/optimize/jobs/maintenance';
import { previewToken } from '@/lib/optimize/plan/preview';
import type { TestSite } from '@/test/proxy/rig';
import { listen } from '@/test/support/http';
import { eventually } from '@/test/support/wait';
import { jpeg } from './pictures';
import { type Files, page, serving, useOptimizer } from './rig';

vi.setConfig({ testTimeout: 180_000, hookTimeout: 240_000 });

const { rig, db, mirrors, jobs, work, finish, open } = useOptimizer();
const fontFile = (name: string) =>
  readFileSync(createRequire(import.meta.url).resolve(`dejavu-fonts-ttf/ttf/${name}.ttf`));
const attributesIn = (html: Buffer, id: string) =>
  parsePage(html, 'text/html').elements.find(({ attributes }) => attributes.id === id)!.attributes;

async function standIn(hosts: string[], files: Files) {
  const { server, url } = await listen((request, response) => {
    response.setHeader('access-control-allow-origin', '*');
    serving(files)(request, response, 0);
  });
  for (const host of hosts) mirrors[host] = url;
  return server.unref();
}

describe('a page at Maximum', () => {
  const HEAD = `<link rel="preconnect" href="https://fonts.gstatic.com"><link rel="stylesheet" href="https://fonts.googleapis.com/css2?family=Mono">
    <link rel="stylesheet" href="/css/site.css"><script src="/site.js"></script>`;
  const body = (hero: string, words: string) => `<!-- a note -->
    <h1>${words}</h1><code>hosted</code><img id=hero loading=lazy src=${hero}><a id=next href=/b>Next</a> <a href=/logout>Out</a>
    <div class=gap></div>
    <img id=card src=/card.jpg><img id=other src="https://cdn.test/other.jpg" width=120 height=80><img id=raw class=print src=/card.jpg?raw width=60 height=40>
    <picture><source media="(min-width:700px)" srcset="/card.jpg?wide 1x"><img id=chosen src=/card.jpg?narrow width=90 height=60></picture>
    <div class=gap></div><div id=banner></div>
    <iframe id=video src="https://www.youtube.com/embed/abc" title="A film"></iframe><iframe id=pay src="https://js.stripe.com/frame"></iframe><iframe id=unseen hidden src=/b></iframe>
    <img src="https://pixel.test/a.gif" width=1 height=1><footer id=end>${'<p>A line</p>'.repeat(12)}</footer>`;
  // A headless shell loads a lazy image from 2,500 pixels away, so the gap is wider than that and a phone's height.
  const files: Files = {
    '/a': page(body('/hero.jpg', 'Hello'), HEAD),
    '/b': page(body('/second.jpg', 'Hullo'), HEAD),
    '/css/site.css': `/* the theme */ @font-face { font-family: Serif2; src: url(../serif.ttf) } h1 { font-family: Serif2 } code { font-family: Mono }
      img { max-width: 100% } #card { width: 200px } .gap { height: 3500.2px } #banner { height: 100px; background: url(../banner.jpg) } footer { padding: 1.4px } .unused { color: red }`,
    '/site.js': `// Says that it ran.\nwindow.ran    =    true;`,
    '/serif.ttf': fontFile('DejaVuSerif'),
  };
  let site: TestSite;
  let html: Buffer;
  let twin: Buffer;

  beforeAll(async () => {
    Object.assign(files, {
      '/hero.jpg': await jpeg(900, 600),
      '/second.jpg': await jpeg(900, 600, 2),
      '/card.jpg': await jpeg(600, 400, 3),
      '/banner.jpg': await jpeg(300, 100, 4),
    });
    await standIn(['fonts.googleapis.com', 'fonts.gstatic.com', 'cdn.test'], {
      '/css2': (_request, response) =>
        response
          .writeHead(200, { 'content-type': 'text/css', 'cache-control': 'private' })
          .end('@font-face{font-family:Mono;src:url(https://fonts.gstatic.com/mono.ttf)}'),
      '/mono.ttf': fontFile('DejaVuSansMono'),
      '/other.jpg': await jpeg(240, 160, 5),
    });
    const { settings } = levels.maximum;
    site = await rig.addSite({
      origin: serving(files),
      settings: {
        ...settings,
        js: { mode: 'delay', timeoutSeconds: 0 },
        images: { ...settings.images, thirdParty: true, exclude: ['class="print"'] },
        hints: { enabled: true, early: true },
      },
    });
    await Promise.all([site.get('/a'), site.get('/b')]);
    await eventually(async () => (await jobs(site)).length === 2);
    await finish(site);
    [html, twin] = [(await site.get('/a')).body, (await site.get('/b')).body];
  });

  test('passes every step, and its twin shares its checks', async () => {
    for (const job of await jobs(site))
      expect(job).toMatchObject({ state: 'completed', report: { steps: stepSchema.options, dropped: [] } });
    const where = { siteId: site.id };
    expect([
      await db().pagePlan.count({ where }),
      await db().pageLayout.count({ where: { plan: where } }),
    ]).toEqual([1, 1]);
    expect(attributesIn(twin, 'hero').src).toMatch(/^\/_warmfront\/file\/[\w-]+\/second.jpg$/);
    expect(html.toString()).not.toMatch(/a note|\.unused|href="https:\/\/fonts/);
  });

  test('marks each element by where it stands', () => {
    expect(attributesIn(html, 'hero')).toMatchObject({
      loading: 'eager',
      fetchpriority: 'high',
      width: '900',
      height: '600',
    });
    expect(attributesIn(html, 'card')).toMatchObject({
      loading: 'lazy',
      width: '600',
      height: '400',
      sizes: '200px',
    });
    expect(attributesIn(html, 'other').src).toMatch(
      /^\/_warmfront\/copy\/[\w-]+\/https\/cdn.test\/other.jpg$/,
    );
    expect(attributesIn(html, 'raw').src).toBe('/card.jpg?raw');
    expect(html.toString()).toMatch(
      /<source media="\(min-width:700px\)" srcset="\/_warmfront\/file\/[\w-]+\/card.jpg\?wide 1x">/,
    );
    expect(attributesIn(html, 'video')).toMatchObject({
      loading: 'lazy',
      srcdoc: expect.stringContaining('Play A film'),
    });
    expect([attributesIn(html, 'pay'), attributesIn(html, 'unseen')]).toEqual([
      { id: 'pay', src: 'https://js.stripe.com/frame' },
      { id: 'unseen', hidden: '', src: '/b' },
    ]);
    expect(attributesIn(html, 'end')).toHaveProperty('data-wf-section');
  });

  test('an image comes in the best format that is accepted, and may be kept for good', async () => {
    const { src } = attributesIn(html, 'hero');
    const [avif, webp, plain] = await Promise.all(
      ['image/avif,image/webp', 'image/webp', '*/*'].map((accept) => site.get(src, { accept })),
    );
    expect(
      await Promise.all([avif, webp, plain].map(async ({ body }) => (await sharp(body).metadata()).format)),
    ).toEqual(['heif', 'webp', 'jpeg']);
    expect(avif!.headers).toMatchObject({
      'content-type': 'image/avif',
      vary: 'Accept',
      'cache-control': 'public, max-age=31536000, immutable',
    });
    expect(avif!.body.length).toBeLessThan(plain!.body.length / 2);
    expect((await site.get(src, { accept: 'image/webp', 'if-none-match': webp!.headers.etag! })).status).toBe(
      304,
    );
    expect((await site.get(src, { accept: '*/*', 'if-none-match': webp!.headers.etag! })).status).toBe(200);
  });

  test('a visitor cannot ask for another size or another host', async () => {
    const [own, copy] = [attributesIn(html, 'hero').src!, attributesIn(html, 'other').src!];
    const made = await db().generatedFile.count();
    expect((await sharp((await site.get(`${own}?w=50`)).body).metadata()).width).toBe(900);
    expect((await site.get(copy.replace('cdn.test', 'other.test'))).status).toBe(404);
    expect((await site.get(own.replace('hero', 'card'))).headers.location).toBe('/card.jpg');
    expect(await db().generatedFile.count()).toBe(made);
  });

  test('a phone loads only what is above the fold, from this site, and the rest as it comes', async () => {
    const { tab, requests, errors, style } = await open(site, '/a', {
      viewport: { width: 390, height: 844 },
    });
    await tab.evaluate(() => document.fonts.ready);
    const names = () => requests.map((path) => path.split('/').at(-1));
    expect(names()).not.toEqual(
      expect.arrayContaining([expect.stringMatching(/site\.css|card|banner|css2|abc/)]),
    );
    // The script is fetched ahead after the paint, so that the first tap need not wait for it.
    expect(await tab.evaluate('window.ran')).toBeUndefined();
    expect(requests).not.toContain('/serif.ttf');
    expect(names().filter((name) => name === 'hero.jpg')).toHaveLength(1);
    expect(
      (
        await sharp(
          (await site.get(new URL(await tab.$eval('#hero', (image: any) => image.currentSrc)).pathname)).body,
        ).metadata()
      ).width,
    ).toBeLessThan(450);

    await tab.locator('#banner').scrollIntoViewIfNeeded();
    await expect
      .poll(() => style('#banner', 'background-image'), { timeout: 20_000 })
      .toMatch(/_warmfront.*banner.jpg/);
    await tab.waitForFunction('window.ran');
    await tab.$eval('#hero', (image: any) => (image.src = '/card.jpg'));
    await tab.waitForFunction(() =>
      (document.getElementById('hero') as any).currentSrc.endsWith('.test/card.jpg'),
    );

    // A letter outside the subset brings the full font.
    await tab.$eval('h1', (title) => (title.textContent = 'Ωμέγα'));
    await eventually(async () => requests.includes('/serif.ttf'));
    await tab.frameLocator('#video').getByRole('link', { name: 'Play A film' }).click();
    await eventually(async () => requests.includes('/embed/abc'));
    expect(errors).toEqual([]);
  });

  test('fonts swap and are preloaded, in the page, in its Link header and in a 103', async () => {
    const { headers, text } = await site.get('/a');
    const fonts = [...String(headers.link).matchAll(/<([^>]+)>; rel=preload; as=font; crossorigin/g)].map(
      ([, url]) => url!,
    );
    expect(fonts.map((url) => url.split('/').at(-1)).sort()).toEqual(['mono.ttf', 'serif.ttf']);
    for (const url of fonts) expect((await site.get(url)).body.length).toBeLessThan(40_000);
    expect(text.match(/font-display:swap/g)).toHaveLength(4);
    expect(headers.link).toContain('<https://pixel.test>; rel=preconnect');

    await site.purge({ urls: ['/a'] });
    const response = await rig.raw(
      `GET /a HTTP/1.1\r\nHost: ${site.host}\r\nAccept: text/html\r\nConnection: close\r\n\r\n`,
    );
    expect(response).toMatch(
      /^HTTP\/1.1 103 Early Hints\r\nLink: [^\r]*serif.ttf[^]*HTTP\/1.1 200 OK[^]*fetchpriority="high"/,
    );
  });

  test('a hovered link is fetched ahead, but never one that is not cached, nor under Save-Data', async () => {
    const { tab } = await open(site, '/a');
    await tab.addInitScript(() => (HTMLScriptElement.supports = () => false));
    await tab.reload();
    await tab.hover('#next');
    await tab.waitForSelector('link[rel=prefetch][href$="/b"]', { state: 'attached' });
    const ahead = { 'sec-purpose': 'prefetch' };
    const before = site.seen.length;
    expect([
      await site.why('/b', ahead),
      await site.why('/b', { ...ahead, 'save-data': 'on' }),
      await site.why('/b', { ...ahead, cookie: 'user=1' }),
    ]).toEqual(['hit fresh', 'pass prefetch-refused', 'pass prefetch-refused']);
    expect(site.seen.slice(before).map(({ url }) => url)).not.toContain('/b');
    await tab.click('#next');
    await eventually(
      async () =>
        (await db().navigationCount.findFirst({ where: { source: '/a', target: '/b' } }))?.count === 1,
    );
  });

  test('the link that visitors follow most comes to be fetched at once', async () => {
    const report = (to: string) =>
      site.get(
        '/_warmfront/navigation',
        {},
        { method: 'POST', body: JSON.stringify({ from: '/a?utm_source=x', to }) },
      );
    for (const to of [...Array(10).fill('/b'), '/invented']) await report(to);
    await eventually(
      async () => (await db().navigationCount.findMany({ where: { count: { gte: 10 } } })).length === 1,
    );
    await cleanUpOptimizations(rig.connection.sql);
    await finish(site);
    expect((await site.get('/a')).text).toContain('"eagerness":"immediate","urls":["/b"]');
    expect(await db().navigationCount.count()).toBe(1);
  });

  test('a replaced image gets a new URL once it is purged, and the old one still works', async () => {
    const old = attributesIn(html, 'hero').src!;
    files['/hero.jpg'] = await jpeg(900, 600, 7);
    await site.purge({ urls: ['/hero.jpg'] });
    expect(attributesIn((await site.get('/a')).body, 'hero').src).toBe('/hero.jpg');
    await finish(site);
    expect(attributesIn((await site.get('/a')).body, 'hero').src).toMatch(/^\/_warmfront\//);
    expect((await site.get('/a')).text).not.toContain(old);
    await site.purge({ all: true });
    expect(await site.why(old)).toBe('hit generated-file');

    await db().generatedFile.updateMany({ data: { namedAt: new Date(0) } });
    await cleanUpOptimizations(rig.connection.sql);
    expect(await db().generatedFile.count()).toBe(0);
    // No browser here has a dense screen, so the proxy's store never had this size.
    const dense = attributesIn(html, 'card').srcset!.split(', ')[1]!.split(' ')[0]!;
    expect(await site.get(dense)).toMatchObject({ status: 307, headers: { location: '/card.jpg' } });
  });
});

test('an audit tries a level without going live, and its links show the page both ways', async () => {
  const site = await rig.addSite({
    origin: serving({
      '/': page('<img src=/hero.jpg style="max-width:100%"><p>Below the picture</p>', ''),
      '/hero.jpg': await jpeg(900, 600),
    }),
    settings: { browser: { staticSeconds: 3600 } },
  });
  const original = (await site.get('/')).text;
  await db().optimizerSite.create({ data: { siteId: site.id } });
  const { id } = await db().pageAudit.create({
    data: { siteId: site.id, target: '/', level: 'safe', state: 'pending' },
  });
  await work(site);

  const { state, result } = (await db().pageAudit.findUniqueOrThrow({ where: { id } })) as any;
  expect(state).toBe('completed');
  expect(result.after.bytes).toBeLessThan(result.before.bytes / 2);
  expect([result.before.cls > 0, result.after.cls, result.after.lcpMs > 0]).toEqual([true, 0, true]);
  expect(result.shortLived).toMatchObject([{ address: '/hero.jpg', seconds: 3600, replaced: true }]);

  const token = previewToken(rig.proxy.context.fleet.byId(site.id)!.signer, id);
  const preview = await site.get(`/?warmfront-preview=${token}`);
  expect(preview).toMatchObject({
    reason: 'preview',
    headers: { 'cache-control': 'private, no-store' },
    text: expect.stringContaining('/_warmfront/file/'),
  });
  expect([(await site.get('/')).text, (await site.get('/?warmfront-preview=off')).text]).toEqual([
    original,
    original,
  ]);
  expect(site.seen.at(-1)!.url).toBe('/');
  for (const target of [`/other?warmfront-preview=${token}`, `/?warmfront-preview=${id}.x`])
    expect((await site.get(target)).status).toBe(404);
});
