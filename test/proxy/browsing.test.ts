import { beforeAll, expect, test } from 'vitest';
import { USER_AGENTS } from '@/lib/cache/request/devices';
import { COUNT_PATH, LIST_PATH } from '@/lib/contracts/cache/listing';
import { purgeRequestSchema } from '@/lib/contracts/cache/purge';
import { countEntries, listEntries } from '@/lib/proxy/endpoints/browse';
import { planPurge } from '@/lib/purge/plan';
import { command } from './control';
import { answer, type Handler, type TestSite, useRig } from './rig';

const rig = useRig();

const origin: Handler = (request, response, count) => {
  const post = /post\/(\d+)/.exec(request.url!)?.[1];
  const headers: Record<string, string> = request.url!.endsWith('.css')
    ? { 'content-type': 'text/css' }
    : { 'surrogate-key': post ? `post:${post}` : 'page' };
  answer(headers)(request, response, count);
};

async function filledSite(settings: object = {}) {
  const site = await rig.addSite({ origin, settings: { cache: { devices: 'mobile' }, ...settings } });
  for (const target of ['/post/12', '/', '/post/1', '/caf%C3%A9', '/site.css']) await site.get(target);
  await site.get('/post/1', { 'user-agent': USER_AGENTS.mobile });
  return site;
}

const list = (site: TestSite, query: object = {}) => command(rig, LIST_PATH, { siteId: site.id, ...query });
const count = (site: TestSite, query: object = {}) => command(rig, COUNT_PATH, { siteId: site.id, ...query });
const targets = async (site: TestSite, query?: object) =>
  (await list(site, query)).items.map((item: any) => item.target);

let shared: TestSite;
beforeAll(async () => void (shared = await filledSite()));

test('it lists URLs in order with their variants, a page at a time', async () => {
  const first = await list(shared, { limit: 3 });
  expect(first.items).toMatchObject([
    { target: '/' },
    { target: '/caf%C3%A9' },
    {
      target: '/post/1',
      copies: [{ variant: 'desktop', state: 'fresh', flags: ['post:1'] }, { variant: 'mobile' }],
    },
  ]);
  expect(await list(shared, { limit: 2, cursor: first.nextCursor })).toMatchObject({
    items: [{ target: '/post/12' }, { target: '/site.css' }],
    nextCursor: null,
  });
});

test.each([
  [{ flag: 'post:1' }, ['/post/1']],
  [{ flag: 'post:*' }, ['/post/1', '/post/12']],
  [{ search: 'CAFÉ' }, ['/caf%C3%A9']],
  [{ search: 'http://any.test/post/12' }, ['/post/12']],
  [{ kind: 'static' }, ['/site.css']],
])('the filter %j finds %j', async (query, expected) => {
  expect(await targets(shared, query)).toEqual(expected);
});

test('what is purged or excluded is neither listed nor counted, and what is expired says so', async () => {
  const site = await filledSite();
  expect(await count(site)).toMatchObject({
    entries: 6,
    urls: 5,
    patterns: [{ flag: 'post:*', entries: 3 }],
    partial: false,
  });
  await site.purge({ flags: ['post:1'] });
  await site.purge({ urls: ['/'], mode: 'expire' });
  await site.patch({ cache: { excludePaths: ['/café'] } });
  expect(await targets(site)).toEqual(['/', '/post/12', '/site.css']);
  expect(await targets(site, { state: 'expired' })).toEqual(['/']);
  expect(await count(site)).toMatchObject({ entries: 3, states: { fresh: 2, stale: 0, expired: 1 } });
});

test.each([
  [{ flags: ['post:1'] }, 3],
  [{ postIds: [12] }, 3],
  [{ all: true }, 5],
])('the preview of %j counts the %i copies that the purge then reaches', async (request, expected) => {
  const site = await filledSite({ purge: { alwaysUrls: ['/café'] } });
  const purges = planPurge(rig.proxy.context.fleet.byId(site.id)!, purgeRequestSchema.parse(request));
  expect((await count(site, { purges })).entries).toBe(expected);
  await site.purge(request);
  expect((await count(site)).states.fresh).toBe(6 - expected);
});

test('past its budget a count says that it is partial, and a search hands back a cursor', async () => {
  const site = await rig.addSite({ origin });
  await site.get('/post/0');
  const { context } = rig.proxy;
  const [{ head, bodies }] = context.store.memory.peek({ siteId: site.id, target: '/post/0' }) as any;
  const more = Array.from({ length: 250 }, (_, index) => ({
    head: { ...head, target: `/p/${index}`, flags: [] },
    bodies,
  }));
  await Promise.all(more.map((entry) => context.store.write(entry, 1)));

  const compiled = context.fleet.byId(site.id)!;
  const budget = { entries: 150, milliseconds: Infinity };
  expect(await countEntries(context, compiled, { siteId: site.id }, budget)).toMatchObject({
    entries: 200,
    partial: true,
  });
  const query = { siteId: site.id, flag: 'post:0', limit: 50 };
  const first = await listEntries(context, compiled, query, budget);
  expect(first.items).toEqual([]);
  expect(await listEntries(context, compiled, { ...query, cursor: first.nextCursor! }, budget)).toMatchObject(
    {
      items: [{ target: '/post/0' }],
      nextCursor: null,
    },
  );
});
