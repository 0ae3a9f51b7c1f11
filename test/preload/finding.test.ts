import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { transact } from '@/lib/jobs/transact';
import { refreshSites } from '@/lib/preload/queue/maintenance';
import { MAX_VISITED_URLS, recordVisits } from '@/lib/preload/queue/visits';
import { startPreload } from '@/lib/services/preload/control';
import { addOwnUrls, removeOwnUrls } from '@/lib/services/preload/own-list';
import { eventually } from '@/test/support/wait';
import { redirect, sitemapIndex, startOrigin, urlset } from './origin';
import { numbered, useRig } from './rig';

const rig = useRig({ workers: 1 });
const readSitemapsAgain = () => transact(rig.db, (sql) => refreshSites(sql, true));

test('reads robots.txt, the settings and nested indexes, and never another host', async () => {
  const other = await startOrigin();
  onTestFinished(other.close);
  const site = await rig.addSite({
    settings: { preload: { sitemaps: ['/own.txt'] } },
    routes: {
      '/robots.txt': {
        body: `User-agent: *\r\nSITEMAP: /index.xml # main\r\nSitemap: ${other.address}/a.xml`,
      },
      '/index.xml': sitemapIndex([
        '/index.xml',
        '/inner.xml',
        `${other.address}/b.xml`,
        '/away.xml',
        '/round.xml',
      ]),
      '/inner.xml': sitemapIndex(['/index.xml', '/moved.xml']),
      '/moved.xml': redirect('/posts.xml.gz'),
      '/posts.xml.gz': { body: gzipSync(urlset(['/a/', `${other.address}/page/`]).body!) },
      '/away.xml': redirect(`${other.address}/c.xml`),
      '/round.xml': redirect('/round.xml'),
      '/own.txt': { body: '/b/\n' },
    },
  });
  const { sources } = await site.settled();

  expect(await site.outcomes()).toEqual({
    '/': 'completed',
    '/a/': 'completed',
    '/b/': 'completed',
    [`${other.address}/page/`]: 'other-host',
  });
  expect(other.seen).toEqual([]);
  expect(site.origin.count('/index.xml')).toBe(1);
  expect(sources.flatMap(({ problem }) => problem ?? [])).toEqual([
    expect.stringContaining('is on another host'),
    expect.stringContaining('redirects to another host'),
    'Its redirects never end.',
    expect.stringContaining('is on another host'),
  ]);
});

test('sends the public host, the credentials and its name with every request', async () => {
  const site = await rig.addSite({ pages: ['/a/'], credentials: 'staging:pä55' });
  await site.settled();
  expect(site.origin.seen[0]!.target).toBe('/');
  expect(site.origin.pages()).toEqual(['/', '/a/']);
  for (const { headers } of site.origin.seen) {
    expect(headers).toMatchObject({
      host: new URL(site.url).host,
      'x-forwarded-proto': 'https',
      authorization: `Basic ${Buffer.from('staging:pä55').toString('base64')}`,
      'user-agent': expect.stringContaining('Warmfront'),
    });
  }
});

test('skips what should not be warmed, each with its reason and without a request', async () => {
  const skipped = {
    '/tag/x/': 'preload-excluded',
    '/offers/': 'excluded-path',
    '/wp-admin/': 'private-path',
    '/p?colour=red': 'unknown-query',
    '/old__trashed/': 'trashed',
    '/blog/page/2/': 'pagination',
    'ftp://files.test/a': 'bad-url',
  };
  const site = await rig.addSite({
    preset: 'wordpress',
    settings: {
      cache: { excludePaths: ['/offers/'], varyQuery: ['lang'] },
      preload: { excludePaths: ['/tag/*'] },
    },
    pages: [...Object.keys(skipped), '/fr/équipe/', '/fr/%c3%a9quipe/#top', '/p?utm_source=x&amp;lang=de'],
  });
  await site.settled();
  expect(site.origin.pages().sort()).toEqual(['/', '/fr/%C3%A9quipe/', '/p?lang=de']);
  expect(await site.outcomes()).toMatchObject(skipped);
  expect((await site.urls({ search: `${site.url}/fr/ÉQUIPE` })).map((row) => row.target)).toEqual([
    '/fr/%C3%A9quipe/',
  ]);
  expect((await site.urls({ search: '__' })).map((row) => row.reason)).toEqual(['trashed']);

  await site.change({ preload: { excludePaths: [], onlyPaths: ['/tag/*'] } });
  await site.settled();
  expect(await site.outcomes()).toMatchObject({ '/tag/x/': 'completed', '/p?lang=de': 'not-on-only-list' });
});

test("with no sitemap, uses the home page's links, behind its redirect", async () => {
  const body =
    '<a href="a/">A</a><a href="/b/#x">B</a><a rel="nofollow" href="/buy/">C</a><a href="mailto:a@b.test">D</a><a href="//other.test/">E</a>';
  const site = await rig.addSite({ routes: { '/': redirect('/en/'), '/en/': { body } } });
  await site.settled();
  expect(await site.outcomes()).toEqual({
    '/': 'redirect',
    '/en/': 'completed',
    '/en/a/': 'completed',
    '/b/': 'completed',
  });
});

test('follows pagination to the last page once the switch is on', async () => {
  const routes = {
    '/blog/': { body: '<link rel="next" href="/blog/page/2/"><a href="/shop/page/2/">Shop</a>' },
    '/blog/page/2/': { body: '<a href="/blog/">1</a><a href="/blog/page/3/">3</a>' },
    '/blog/page/3/': { body: '<a href="/blog/page/2/">2</a><a href="../4/">4</a>' },
    '/story/': {
      body: '<a class="post-page-numbers" href="/story/2/">2</a><a rel="next" href="/other/">Next post</a>',
    },
  };
  const site = await rig.addSite({ pages: ['/blog/', '/story/'], routes });
  await site.settled();
  expect(site.origin.pages()).toHaveLength(3);
  await site.change({ preload: { pagination: true } });
  await site.settled();
  expect(site.origin.pages().slice(3).sort()).toEqual([
    '/blog/page/2/',
    '/blog/page/3/',
    '/blog/page/4/',
    '/story/2/',
  ]);
});

test('keeps the known URLs when the sitemap turns into an error page, and drops those that leave a good one', async () => {
  const site = await rig.addSite({ pages: ['/a/', '/b/', '/visited/'] });
  await site.settled();
  await recordVisits(rig.sql, [{ siteId: site.id, target: '/visited/', count: 1, flags: [] }]);

  site.origin.routes.set('/sitemap.xml', { body: '<!DOCTYPE html><html><body>Database error</body></html>' });
  await readSitemapsAgain();
  expect((await site.settled()).sources).toContainEqual(
    expect.objectContaining({ url: '/sitemap.xml', problem: expect.stringContaining('HTML page') }),
  );
  expect(Object.keys(await site.outcomes())).toEqual(['/', '/a/', '/b/', '/visited/']);

  site.list(['/a/']);
  await readSitemapsAgain();
  await site.settled();
  expect((await site.urls()).map((row) => `${row.target} ${row.source}`)).toEqual([
    '/ home',
    '/a/ sitemap',
    '/visited/ visit',
  ]);
});

test('replaces a page whose lastmod changed, and no other', async () => {
  const site = await rig.addSite({
    pages: [
      { loc: '/a/', lastmod: '2024-01-01' },
      { loc: '/b/', lastmod: '2024-01-01T12:00:00Z' },
      { loc: '/b/', lastmod: '2020-01-01' },
    ],
  });
  await site.settled();
  site.origin.routes.set('/a/', { body: '<html>edited</html>' });
  site.list([
    { loc: '/a/', lastmod: '2024-02-01' },
    { loc: '/b/', lastmod: '2024-01-01T13:00:00+01:00' },
    { loc: '/b/', lastmod: '2020-01-01' },
  ]);
  await readSitemapsAgain();
  await site.settled();
  expect(await site.visit('/a/')).toMatchObject({ cache: 'hit', text: '<html>edited</html>' });
  expect(site.origin.count('/b/')).toBe(1);
});

test('learns a page from its visitors, and forgets it after 30 days without one', async () => {
  const site = await rig.addSite({ pages: ['/a/'], settings: { cache: { devices: 'mobile' } } });
  await site.settled();
  await site.visit('/hidden/?utm_source=x');
  await site.visit('/recent/');
  await eventually(async () => (await site.urls({ source: 'visit', state: 'completed' })).length === 2);
  expect(site.origin.count('/hidden/')).toBe(2);

  await rig.sql(
    `UPDATE preload_url SET visited_at = now() - CASE target WHEN '/recent/' THEN 29 ELSE 31 END * interval '1 day' WHERE site_id = $1`,
    [site.id],
  );
  await readSitemapsAgain();
  await site.settled();
  expect(Object.keys(await site.outcomes())).toEqual(['/', '/a/', '/recent/']);
});

test('visitors cannot grow the table without bound, and the most visited pages stay', async () => {
  const { id: siteId, urls, status } = await rig.addSite({ settings: { preload: { enabled: false } } });
  const visits = numbered(MAX_VISITED_URLS + 2000).map((target) => ({ siteId, target, count: 1, flags: [] }));
  const popular = { siteId, target: '/popular%00/', count: 3, flags: ['a'] };
  await recordVisits(rig.sql, [popular, { ...popular, siteId: 'deleted' }]);
  await recordVisits(rig.sql, [popular]);
  while (visits.length > 0) await recordVisits(rig.sql, visits.splice(0, 1000));
  expect((await status()).counts).toMatchObject({ completed: MAX_VISITED_URLS, pending: 0 });
  expect(await urls({ search: 'popular' })).toMatchObject([{ visits: 6 }]);
});

test("warms an operator's list with preload off, and keeps it through a full preload", async () => {
  const site = await rig.addSite({ pages: ['/a/'], settings: { preload: { enabled: false } } });
  const upload = (text: string) => addOwnUrls(rig.context, site.id, Readable.from([Buffer.from(text)]));
  expect(await upload(`Title;URL\nOne;${site.url}/one/\nAway;https://other.test/\n`)).toEqual({
    queued: 1,
    skipped: 1,
    ignored: 1,
    ignoredLines: [{ line: 1, text: 'Title;URL' }],
  });
  await site.settled();
  expect(site.origin.seen.map(({ target }) => target)).toEqual(['/one/']);
  await expect(upload('\nnothing here')).rejects.toMatchObject({
    status: 400,
    errors: [{ field: 'list', message: expect.stringContaining('Line 2') }],
  });

  await startPreload(rig.context, site.id, { rebuild: false });
  await site.settled();
  expect(await removeOwnUrls(rig.context, site.id)).toEqual({ removed: 2 });
  expect(Object.keys(await site.outcomes())).toEqual(['/', '/a/']);
});
