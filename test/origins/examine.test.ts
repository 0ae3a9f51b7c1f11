import { describe, expect, onTestFinished, test } from 'vitest';
import { stageOrigin } from '@/test/dashboard/origin';
import { beforeAndAfter, examineOrigin } from './examine';

type Page = { status?: number; html?: string; [header: string]: unknown };

async function stage(pages: Record<string, Page> | ((target: string) => Page)) {
  const origin = await stageOrigin(({ url = '', socket }, response) => {
    const page = typeof pages === 'function' ? pages(url) : pages[url];
    if (!page) return socket.destroy();
    const { status = 200, html, ...headers } = page;
    response.writeHead(status, { 'content-type': 'text/html', ...headers }).end(html);
  });
  onTestFinished(origin.stop);
  return { url: origin.url, asked: () => origin.requests.map(({ url }) => url) };
}

const to = (location: string): Page => ({ status: 302, location });

describe('redirects', () => {
  test('are followed to the home page, whose cause is given', async () => {
    const { url } = await stage({
      '/': to('http://probe.test/en/'),
      '/en/': to('start#top'),
      '/en/start': { 'cache-control': 'private' },
    });
    const finding = await examineOrigin(url);
    expect(finding).toMatchObject({
      status: 302,
      cacheable: false,
      checks: [{ target: '/' }, { target: '/en/' }, { kind: 'home', target: '/en/start', reason: 'private' }],
    });
    expect(finding.notes.join(' ')).toMatch(/redirects to \/en\/start\..*said private.*s-maxage/);
  });

  test.each<[string, (target: string) => Page, number, string]>([
    ['to another host', () => to('//other.test/'), 1, 'elsewhere, to http://other.test/'],
    ['to another port', () => to('http://probe.test:81/'), 1, 'elsewhere'],
    ['to a broken address', () => to('http://['), 1, 'not valid'],
    ['in a circle', (target) => to(target === '/' ? '/a' : '/'), 2, 'loop'],
    ['without end', (target) => to(`${target}a`), 6, 'went no further'],
  ])('%s are not', async (_, pages, requests, words) => {
    const { url, asked } = await stage(pages);
    expect((await examineOrigin(url)).notes.join(' ')).toContain(words);
    expect(asked()).toHaveLength(requests);
  });

  test('that lead to a failure leave the origin reachable', async () => {
    const { url } = await stage({ '/': to('/gone') });
    const finding = await examineOrigin(url);
    expect(finding).toMatchObject({ reachable: true, cacheable: false });
    expect(finding.notes.join(' ')).toContain('closed the connection');
  });
});

test('a few links and files are tried, but no link that might do something', async () => {
  const html = `<link rel="stylesheet" href="/a.css"><link rel="stylesheet" href="/b.css"><img src="/lost.png">
    <script src="http://other.test/a.js"></script><a href="#top"></a><a href="/vote" rel="nofollow"></a>
    <a href="/?delete=1"></a><a href="/admin/"></a><a href="mailto:a@probe.test"></a><a href="/café"></a><a href="/form"></a>`;
  const { url, asked } = await stage({
    '/': { html },
    '/caf%C3%A9': {},
    '/form': { 'set-cookie': 'sid=secret' },
    '/a.css': { 'content-type': 'text/css', 'cache-control': 'no-store' },
  });
  const finding = await examineOrigin(url, { settings: { cache: { excludePaths: ['/admin/'] } } });
  expect(finding.checks.slice(1)).toMatchObject([
    { target: '/caf%C3%A9', cacheable: true },
    { target: '/form', reason: 'set-cookie', cause: expect.stringContaining('Cookies set: sid.') },
    { target: '/?delete=1', reason: 'unknown-query', cause: expect.stringContaining('Parameters: delete.') },
    { target: '/a.css', kind: 'file', reason: 'no-store' },
    { target: '/lost.png', cacheable: false, cause: expect.stringContaining('closed the connection') },
  ]);
  expect(asked().sort()).toEqual(['/', '/a.css', '/caf%C3%A9', '/form', '/lost.png']);
  expect(JSON.stringify(finding)).not.toContain('secret');
});

describe('the remedy', () => {
  test('drops tracking and load balancer cookies, and keys the parameters of public files', async () => {
    const { url } = await stage({
      '/': { 'set-cookie': ['AWSALB=1', '_fbp=2'], html: '<script src="/bundle?set=main"></script>' },
      '/bundle?set=main': { 'content-type': 'text/javascript', 'cache-control': 'public, max-age=60' },
    });
    const { before, after } = await beforeAndAfter(url);
    expect(before.checks.map(({ reason }) => reason)).toEqual(['set-cookie', 'unknown-query']);
    expect(before.remedy?.settings).toMatchObject({
      cache: { dropSetCookies: ['AWSALB', '_fbp'], ignoreCookies: expect.arrayContaining(['_ga', 'AWSALB']) },
    });
    expect(after).toMatchObject({ checks: [{ cacheable: true }, { cacheable: true }], remedy: undefined });
  });

  test.each<[string, Page]>([
    ['a session', { 'set-cookie': 'PHPSESSID=1', 'cache-control': 'no-store' }],
    ['a session beside a tracking cookie', { 'set-cookie': ['_fbp=1', 'sid=1'] }],
    ['a cookie whose name is a pattern', { 'set-cookie': '_hj*=1' }],
    ['private', { 'cache-control': 'private' }],
    [
      "private, and another site's wiki script",
      { 'cache-control': 'private', html: '<script src="//wiki.test/load.php?modules=startup"></script>' },
    ],
  ])('for an unknown application with %s is a change at the origin', async (_, page) => {
    const { remedy, notes } = await examineOrigin((await stage({ '/': page })).url);
    expect(remedy).toBeUndefined();
    expect(notes.join(' ')).toContain('Have the origin');
    expect(notes.join(' ')).not.toContain('See the setting');
  });

  test("is not a preset whose session cookie the site's own settings would ignore", async () => {
    const { url } = await stage({ '/': { 'set-cookie': 'OCSESSID=1', 'cache-control': 'no-store' } });
    expect((await examineOrigin(url)).remedy?.preset).toBe('opencart');
    const settings = { cache: { privateCookies: ['cart'] }, shop: { software: 'none' } };
    const finding = await examineOrigin(url, { settings });
    expect(finding).toMatchObject({ detected: 'opencart', remedy: undefined });
    expect(finding.notes.join(' ')).toMatch(/not safe until.*OCSESSID/);
  });

  test("never trades WooCommerce's preset for WordPress's", async () => {
    const { url } = await stage({ '/': { html: '<meta name="generator" content="WordPress 6.1">' } });
    expect(await examineOrigin(url, { preset: 'woocommerce' })).toMatchObject({
      detected: 'wordpress',
      remedy: undefined,
    });
  });
});
