import { describe, expect, it } from 'vitest';
import { fleetPurgeRequestSchema, purgeRequestSchema } from '@/lib/contracts/cache/purge';
import { offerSites } from '@/lib/preload/queue/lease';
import { readUpdate } from '@/lib/proxy/control-plane/read-update';
import { FROM_THE_START, updateSchema } from '@/lib/proxy/sites/update';
import { preloadSites } from '@/lib/services/fleet/preload';
import { setGroup } from '@/lib/services/fleet/set-group';
import { getPreload } from '@/lib/services/preload/get';
import { purgeFleet, purgeSite } from '@/lib/services/purge/create';
import { setSitePaused } from '@/lib/services/site/set-paused';
import { PURGE_TOKEN } from '@/test/proxy/rig';
import { visitAt, type VisitOptions } from '@/test/support/http';
import { useServices } from './rig';

const { rig, context, fleet, edit } = useServices();
const visit = (url: string, options?: VisitOptions) => visitAt(rig.proxy.port, url, options);

describe('an alias', () => {
  it("shares the site's pages and purges, and is never told to the origin", async () => {
    const site = await rig.addSite();
    const typed = '\uFEFFhttps://WWW.One.test:8443/\r\n\r\n bücher.test. \r\nwww.one.test';
    expect((await edit(site.id, { aliases: typed })).aliases).toEqual(['www.one.test', 'xn--bcher-kva.test']);
    expect((await visit('http://www.one.test/p')).cache).toBe('miss');
    expect(JSON.stringify(site.seen[0]!.headers)).not.toContain('one.test');
    expect(site.seen[0]!.headers.host).toBe(site.host);
    expect(await site.why('/p')).toBe('hit fresh');

    const urls = ['https://www.one.test/p'];
    for (const purge of [
      () => purgeSite(context, site.id, purgeRequestSchema.parse({ urls })),
      () => purgeFleet(context, fleetPurgeRequestSchema.parse({ urls })),
      () => visit('http://www.one.test/p', { method: 'PURGE', headers: { 'x-purge-token': PURGE_TOKEN } }),
      () => visit('http://www.one.test/p', { method: 'POST', body: 'a comment' }),
    ]) {
      await purge();
      expect([(await site.get('/p')).cache, (await visit('http://bücher.test/p')).cache]).toEqual([
        'miss',
        'hit',
      ]);
    }
  });

  it('can redirect to the public URL, and never anywhere else', async () => {
    const site = await rig.addSite();
    await edit(site.id, { aliases: ['two.test'], aliasMode: 'redirect' });
    expect(await visit('http://two.test//other.test/?a=1')).toMatchObject({
      status: 301,
      reason: 'alias-redirect',
      headers: { location: `http://${site.host}//other.test/?a=1` },
    });
    expect((await visit('http://two.test/form', { method: 'POST' })).status).toBe(308);
    expect((await site.get()).status).toBe(200);
  });

  it('belongs to one site, and shows no page of the last when it moves', async () => {
    const [first, second] = [await rig.addSite(), await rig.addSite()];
    const claims = await Promise.allSettled(
      [first, second].map(({ id }) => edit(id, { aliases: ['three.test'] })),
    );
    expect(claims.map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected']);
    const [holder, other] = claims[0]!.status === 'fulfilled' ? [first, second] : [second, first];
    await expect(edit(other.id, { url: 'https://three.test' })).rejects.toMatchObject({
      status: 409,
      errors: [{ field: 'url' }],
    });
    await expect(edit(other.id, { aliases: [holder.host] })).rejects.toMatchObject({
      status: 409,
      errors: [{ field: 'aliases' }],
    });

    await visit('http://three.test/');
    await edit(holder.id, { aliases: [] });
    expect((await visit('http://three.test/')).reason).toBe('unknown-host');
    await edit(other.id, { aliases: ['three.test'] });
    expect([(await visit('http://three.test/')).cache, other.seen.length]).toEqual(['miss', 1]);
  });

  it.each(['*.shop.test', 'shop.test/path', 'a.test, b.test', 'me@shop.test', 'two words'])(
    'cannot be %s',
    async (line) => {
      await expect(edit('any', { aliases: [line] })).rejects.toThrow(/aliases: Line 1/);
    },
  );
});

it('a paused site passes everything, warms nothing, still hears purges, and resumes warm', async () => {
  const [site, standard] = [await rig.addSite(), await rig.addSite({ preset: 'standard' })];
  for (const target of ['/kept', '/purged']) await site.get(target);
  expect(await preloadSites(context, [site.id, standard.id])).toMatchObject({
    started: [site.id],
    skipped: [{ id: standard.id }],
  });

  await setSitePaused(context, site.id, true);
  expect(await site.why('/kept')).toBe('pass site-paused');
  expect((await site.warm({ target: '/new' })).reason).toBe('site-paused');
  expect(await offerSites(rig.connection.sql)).toEqual([]);
  expect((await getPreload(context, site.id)).activity).toBe('site-paused');
  expect((await preloadSites(context, [site.id])).skipped[0]!.reason).toContain('paused');
  expect(await fleet({ status: 'paused' })).toMatchObject([{ id: site.id, queue: 1 }]);
  await site.purge({ urls: ['/purged'] });

  await setSitePaused(context, site.id, false);
  expect([await site.why('/kept'), await site.why('/purged')]).toEqual(['hit fresh', 'miss purged']);
  expect(await offerSites(rig.connection.sql)).toEqual([site.id]);
});

it("reads a proxy's disk copy from before aliases and pausing", async () => {
  await rig.addSite();
  const update = await readUpdate(rig.connection.sql, FROM_THE_START);
  const sites = update.sites.map(({ aliases, aliasMode, paused, ...older }) => older);
  expect(updateSchema.parse({ ...update, sites }).sites[0]).toMatchObject({ aliases: [], paused: false });
});

it('searches, groups and sorts the sites that the caller may see', async () => {
  const sites = [await rig.addSite(), await rig.addSite(), await rig.addSite()];
  for (const [index, name] of ['Café 10', 'Café 9', 'Bakery'].entries())
    await edit(sites[index]!.id, { name });
  expect(await setGroup(context, { sites: sites.map(({ id }) => id), group: 'Food' })).toEqual({
    changed: 3,
  });
  const names = async (query: object, as = context) => (await fleet(query, as)).map(({ name }) => name);
  expect(await names({ group: 'Food' })).toEqual(['Bakery', 'Café 9', 'Café 10']);
  expect(await names({ search: 'food CAFE', order: 'desc' })).toEqual(['Café 10', 'Café 9']);
  expect(await names({ search: `https://${sites[2]!.host}/any/page` })).toEqual(['Bakery']);

  const viewer = {
    ...context,
    caller: { name: 'bo', role: 'member' as const, sites: { [sites[2]!.id]: 'editor' as const } },
  };
  expect(await names({}, viewer)).toEqual(['Bakery']);
  await expect(preloadSites(viewer, [sites[2]!.id, sites[0]!.id])).rejects.toThrow(/no site/);
});
