import { type Browser, chromium, type Page } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { parsePage } from '@/lib/optimize/html/elements';
import { missingSize } from '@/lib/optimize/media/sizing';
import { measureMedia, measureSections } from '@/lib/optimize/browser/in-page/layout';
import { visitorBrowser } from '@/test/support/browser';
import { listen } from '@/test/support/http';
import { jpeg } from './pictures';
import { rewritten } from './rewriting';
import { type Files, page, serving } from './rig';

vi.setConfig({ testTimeout: 60_000, hookTimeout: 120_000 });

const files: Files = {};
let browser: Browser;
let origin: Awaited<ReturnType<typeof listen>>;

beforeAll(async () => {
  files['/photo.jpg'] = await jpeg(600, 300);
  origin = await listen((request, response) => serving(files)(request, response, 0));
  browser = await chromium.launch(await visitorBrowser());
});
afterAll(async () => {
  await browser.close();
  origin.server.close().closeAllConnections();
});

async function open(html: string, fragment = '') {
  files['/'] = html;
  const tab = await browser.newPage({ viewport: { width: 800, height: 600 } });
  onTestFinished(() => tab.close());
  await tab.goto(`${origin.url}/${fragment}`);
  return tab;
}

describe('dimensions', () => {
  const CSS = `<style>#fluid{max-width:100%} #reset{max-width:100%;height:auto} #narrow{width:100px} #low{height:50px}
    #cropped{width:90px;height:90px} @media(min-width:700px){#mixed{height:40px}}</style>`;
  const IDS = ['fluid', 'reset', 'narrow', 'low', 'cropped', 'mixed'];
  const image = (id: string) => `<img id=${id} data-wf-slot=${id} src=/photo.jpg>`;

  test('leave each image its size at every width, with nothing from the head', async () => {
    const measure = async (body: string) => {
      const tab = await open(page(body, CSS));
      const wide = await tab.evaluate(measureMedia);
      await tab.setViewportSize({ width: 400, height: 600 });
      return [await tab.evaluate(measureMedia), wide];
    };
    const before = await measure(IDS.map(image).join(''));
    const sizes = IDS.map((id, index) =>
      missingSize(
        parsePage(Buffer.from(image(id)), 'text/html').elements.at(-1)!,
        before.map((boxes) => boxes[index]),
      ),
    );
    expect(sizes.map((size) => size?.auto)).toEqual(['height', '', 'height', 'width', '', undefined]);

    const moved = IDS.map(
      (id, index) =>
        /<img.*?>/.exec(rewritten(page(image(id)), { placements: { img: { size: sizes[index] } } }).html)![0],
    );
    const boxesOf = (screens: typeof before) => screens.flat().map(({ width, height }) => [width, height]);
    expect(boxesOf(await measure(moved.join('')))).toEqual(boxesOf(before));
  });

  const edited = (markup: string, auto: string, policy?: string) =>
    rewritten(markup, {
      placements: { img: { size: { width: 6, height: 3, auto }, converts: true } },
      details: { images: { '/back.jpg': { width: 9, url: '/copy.jpg', variants: {} } } },
      fields: policy ? [['content-security-policy', policy]] : [],
    }).html;

  test("join the image's own style, converted as it is", () => {
    expect(edited('<img style="background:url(/back.jpg)">', 'width height')).toMatch(
      /^<img width="6" height="3" style="width:auto;height:auto;background:url\([^)]*\/copy\.jpg[^)]*\)">$/,
    );
  });

  test.each([
    ["default-src 'self'", false],
    ["style-src 'unsafe-inline' 'nonce-abc'", false],
    ["style-src 'unsafe-inline'; style-src-attr 'none'", false],
    ["style-src 'self'; style-src-attr 'unsafe-inline'", true],
  ])('under %s, those that need a style are added: %s', (policy, allowed) => {
    expect(edited('<img>', 'height', policy)).toBe(
      allowed ? '<img width="6" height="3" style="height:auto">' : '<img>',
    );
    expect(edited('<img>', '', policy)).toBe('<img width="6" height="3">');
  });
});

describe('lazy sections', () => {
  const CSS = `<style>body{margin:0} header{height:4000px} article{padding:70px;border:3px solid} p{margin:0;height:30px}</style>`;
  const ARTICLE = `<article data-wf-slot=story>${'<p>Words</p>'.repeat(10)}</article>`;
  const original = page(`<header><a href=#end>End</a></header>${ARTICLE}<footer id=end>End</footer>`, CSS);
  const lazy = rewritten(original, { placements: { article: { section: [300, 300] } } }).html;
  const isContained = (tab: Page) =>
    tab.$eval('article', (article) => getComputedStyle(article).contentVisibility === 'auto');

  test('keep the height of the page while they are skipped', async () => {
    const [plain, contained] = [await open(original), await open(lazy)];
    expect(await plain.evaluate(measureSections)).toEqual([['story', 300]]);
    const heightOf = (tab: Page) => tab.evaluate(() => document.body.offsetHeight);
    expect([await isContained(contained), await heightOf(contained)]).toEqual([true, await heightOf(plain)]);
  });

  test('end at the first sign of a visitor or a script', async () => {
    const fire = (type: string) => (tab: Page) =>
      tab.evaluate((name) => dispatchEvent(new Event(name)), type);
    const tab = await open(lazy);
    for (const [index, act] of [
      () => tab.keyboard.press('Shift'),
      () => tab.evaluate(() => scrollTo(0, 5)),
      () => tab.focus('a'),
      () => tab.evaluate(() => (location.hash = 'nowhere')),
      ...['beforeprint', 'warmfront:wake', 'warmfront:run'].map(fire),
    ].entries()) {
      await tab.goto(`${origin.url}/?${index}`);
      expect(await isContained(tab)).toBe(true);
      await act(tab);
      await expect.poll(() => isContained(tab), { timeout: 10_000 }).toBe(false);
    }
  });

  test('never begin where a section could be the first thing seen', async () => {
    expect(await isContained(await open(lazy, '#nowhere'))).toBe(false);
    expect(await isContained(await open(lazy, '#:~:text=nowhere'))).toBe(false);
    const tab = await open(lazy);
    await tab.setViewportSize({ width: 800, height: 1400 });
    expect(await isContained(tab)).toBe(false);
    await tab.setViewportSize({ width: 800, height: 600 });
    await tab.reload();
    expect(await isContained(tab)).toBe(false);
    await tab.goto(`${origin.url}/?next`);
    await tab.goBack();
    expect(await isContained(tab)).toBe(false);
  });
});
