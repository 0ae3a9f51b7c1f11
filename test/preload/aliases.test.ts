import { Readable } from 'node:stream';
import { expect, test } from 'vitest';
import { siteChangeSchema } from '@/lib/contracts/sites/site';
import { addOwnUrls } from '@/lib/services/preload/own-list';
import { updateSite } from '@/lib/services/site/update';
import { redirect, sitemapIndex, urlset } from './origin';
import { useRig } from './rig';

const rig = useRig({ workers: 1 });

async function giveAlias(
  site: { id: string; followed(): Promise<unknown> },
  alias: string,
  aliasMode = 'serve',
) {
  await updateSite(rig.context, site.id, siteChangeSchema.parse({ aliases: [alias], aliasMode }));
  await site.followed();
}

test.each(['serve', 'redirect'])('a new alias (%s) counts wherever a URL is found', async (mode) => {
  const host = `www.${mode}.test`;
  const alias = `https://${host}`;
  const site = await rig.addSite({
    routes: {
      '/robots.txt': { body: `Sitemap: ${alias}/index.xml\nSitemap: /own.xml` },
      '/own.xml': urlset(['/a/', `${alias}/a/`, `http://${host.toUpperCase()}:8080/b/`]),
      '/index.xml': sitemapIndex([`${alias}/moved.xml`]),
      '/moved.xml': redirect(`${alias}/posts.xml`),
      '/posts.xml': urlset([`${alias}/old/`, 'https://other.test/']),
      '/old/': redirect(`${alias}/new/`),
    },
  });
  await site.settled();
  expect(await site.outcomes()).toMatchObject({ [`${alias}/a/`]: 'other-host' });

  await giveAlias(site, host, mode);
  const list = `URL,Title\n${alias}/c/,One\n${host}/d/,Two\tparts`;
  expect(await addOwnUrls(rig.context, site.id, Readable.from([Buffer.from(list)]))).toMatchObject({
    queued: 2,
  });
  await site.settled();
  expect(await site.outcomes()).toEqual({
    ...Object.fromEntries(['/', '/a/', '/b/', '/c/', '/d/', '/new/'].map((path) => [path, 'completed'])),
    '/old/': 'redirect',
    'https://other.test/': 'other-host',
  });
  expect((await site.visit('/b/')).cache).toBe('hit');
  expect(new Set(site.origin.seen.map(({ headers }) => headers.host))).toEqual(new Set([`${site.id}.test`]));
  expect(await site.urls({ search: `${alias}/b/` })).toMatchObject([{ target: '/b/' }]);
});

test("the home page's links to an alias are followed", async () => {
  const site = await rig.addSite({ routes: { '/': { body: '<a href="//links.test/a/">A</a>' } } });
  await giveAlias(site, 'links.test');
  await site.settled();
  expect(await site.outcomes()).toEqual({ '/': 'completed', '/a/': 'completed' });
});
