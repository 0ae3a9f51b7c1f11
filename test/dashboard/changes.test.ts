import { describe, expect, it, onTestFinished } from 'vitest';
import { eventually } from '@/test/support/wait';
import { stageOrigin } from './origin';
import { useProduct } from './rig';

const rig = useProduct();
type Site = Awaited<ReturnType<typeof rig.addSite>>;

const outcomes = (site: Site, ...paths: string[]) =>
  Promise.all(paths.map(async (path) => (await site.visit(path)).cache));

async function warmSite(...paths: string[]) {
  const site = await rig.addSite();
  await eventually(async () => (await outcomes(site, ...paths)).every((outcome) => outcome === 'hit'));
  return site;
}

describe('settings', () => {
  it('are live on the proxy when the response comes, and null inherits again', async () => {
    const site = await warmSite('/offers/today/');
    const { body } = await site.api('PATCH', '/settings', {
      cache: { excludePaths: `\r\n ${site.url}/offers/(.*) \r\n` },
    });
    expect(body.cache.excludePaths).toEqual(['/offers/*']);
    expect(await site.visit('/offers/today/')).toMatchObject({ cache: 'pass', reason: 'excluded-path' });
    await site.api('PATCH', '/settings', { cache: { excludePaths: null } });
    expect((await site.visit('/offers/today/')).cache).not.toBe('pass');
  });

  it('can be sent back as they were read', async () => {
    const site = await rig.addSite({ preset: 'woocommerce' });
    const { body } = await site.api('GET', '/settings');
    expect((await site.api('PATCH', '/settings', body)).body).toEqual(body);
  });

  it('save nothing when one value is bad', async () => {
    const site = await rig.addSite();
    const before = (await site.api('GET', '/settings')).body;
    const { status, body } = await site.api('PATCH', '/settings', {
      cache: { graceSeconds: 5, excludePaths: '/ok\n\nre:(', lifespan: 1 },
    });
    expect(status).toBe(400);
    expect(body.errors).toEqual([
      { field: 'cache.excludePaths', message: expect.stringMatching(/^Line 3:/) },
      { field: 'cache.lifespan', message: 'There is no such setting.' },
    ]);
    expect((await site.api('GET', '/settings')).body).toEqual(before);
  });

  it('keep every one of many parallel patches', async () => {
    const site = await rig.addSite();
    const names = ['lifespan', 'grace', 'feed', 'api', 'notFound', 'signedIn'].map(
      (name) => `${name}Seconds`,
    );
    await Promise.all(names.map((name) => site.api('PATCH', '/settings', { cache: { [name]: 77 } })));
    const { cache } = (await site.api('GET', '/settings')).body;
    expect(names.map((name) => cache[name])).toEqual(names.map(() => 77));
  });

  it('clear the site only when stored pages may have become wrong', async () => {
    const site = await warmSite('/about/', '/site.css');
    await site.api('PATCH', '/settings', { cache: { graceSeconds: 60, varyCookies: [] } });
    expect(await outcomes(site, '/about/', '/site.css')).toEqual(['hit', 'hit']);
    await site.api('PATCH', '/settings', { cache: { varyCookies: ['currency'] } });
    expect(await outcomes(site, '/about/', '/site.css')).toEqual(['miss', 'miss']);
  });

  it('resolve as preset, then global defaults, then the site', async () => {
    const site = await rig.addSite({ preset: 'wordpress' });
    await rig.sql(`UPDATE cluster SET defaults = '{"cache": {"feedSeconds": 11, "apiSeconds": 12}}'`);
    onTestFinished(async () => void (await rig.sql(`UPDATE cluster SET defaults = '{}'`)));
    const { body } = await site.api('PATCH', '/settings', { cache: { apiSeconds: 13 } });
    expect(body.cache).toMatchObject({ searchQuery: ['s'], feedSeconds: 11, apiSeconds: 13 });
    expect((await site.api('GET', '/settings?view=inherited')).body.cache.apiSeconds).toBe(12);
  });
});

describe('a purge', () => {
  it('has applied when it answers, and is logged', async () => {
    const paths = ['/blog/one/', '/about/', '/site.css'];
    const site = await warmSite(...paths);
    const { body } = await site.api('POST', '/purge', { flags: ['blog'] });
    expect(body.confirmed).not.toEqual([]);
    expect(body.unconfirmed).toEqual([]);
    expect(await outcomes(site, ...paths)).toEqual(['miss', 'hit', 'hit']);
    await site.api('POST', '/purge', { all: true, mode: 'expire' });
    expect(await outcomes(site, ...paths)).toEqual(['grace', 'grace', 'hit']);

    const newest = (await site.api('GET', '/purges?limit=1')).body;
    expect(newest.items).toMatchObject([{ mode: 'expire', selector: { pages: true }, source: 'API token' }]);
    const older = (await site.api('GET', `/purges?cursor=${newest.nextCursor}`)).body;
    expect(older).toMatchObject({ items: [{ selector: { flags: ['blog'] } }], nextCursor: null });
  });

  it('is refused whole when it names nothing, or a URL of another site', async () => {
    const site = await warmSite('/about/');
    expect((await site.api('POST', '/purge', {})).status).toBe(400);
    const { body } = await site.api('POST', '/purge', { urls: ['/about/', 'https://other.test/x'] });
    expect(body.errors).toMatchObject([{ field: 'urls' }]);
    expect(await outcomes(site, '/about/')).toEqual(['hit']);
  });

  it('reaches a group of sites, or all', async () => {
    const sites = [await warmSite('/blog/one/'), await warmSite('/blog/one/')];
    const both = async () => (await Promise.all(sites.map((site) => outcomes(site, '/blog/one/')))).flat();
    await rig.product.api('POST', '/api/v1/purge', { sites: [sites[0]!.host], all: true });
    expect(await both()).toEqual(['miss', 'hit']);
    await rig.product.api('POST', '/api/v1/purge', { flags: ['*:blog'] });
    expect(await both()).toEqual(['miss', 'miss']);
  });

  it('names a proxy that is away, as a settings change does', async () => {
    const site = await rig.addSite();
    await rig.sql(
      `INSERT INTO proxy_node VALUES ('away', 'edge-2', 'http://127.0.0.1:1', 0, now() - interval '1 minute')`,
    );
    onTestFinished(async () => void (await rig.sql(`DELETE FROM proxy_node WHERE id = 'away'`)));
    expect((await site.api('POST', '/purge', { all: true })).body.unconfirmed).toEqual(['edge-2']);
    expect((await site.api('PATCH', '/settings', {})).headers.get('x-unconfirmed-proxies')).toBe('edge-2');
    const { items } = (await rig.product.api('GET', '/api/v1/proxies')).body;
    expect(items.filter(({ live }: any) => !live)).toMatchObject([{ name: 'edge-2' }]);
  });

  it("comes from a plugin with the site's current token only", async () => {
    const site = await rig.addSite();
    const purge = async (token: string) =>
      (
        await rig.product.visit(`${site.url}/about/`, {
          method: 'PURGE',
          headers: { 'x-purge-token': token },
        })
      ).status;
    const old = (await site.api('GET', '/purge-token')).body.token;
    expect(await purge(old)).toBe(200);
    const { token } = (await site.api('POST', '/purge-token')).body;
    expect([await purge(old), await purge(token)]).toEqual([403, 200]);
  });
});

describe('a site', () => {
  it('passes everything for two hours in development mode, and no older page comes back', async () => {
    const site = await warmSite('/about/');
    const before = Date.now();
    const until = Date.parse((await site.api('PUT', '/development')).body.developmentUntil) - 7_200_000;
    expect(until).toBeGreaterThanOrEqual(before);
    expect(until).toBeLessThanOrEqual(Date.now());
    expect(await site.visit('/about/')).toMatchObject({ cache: 'pass', reason: 'development-mode' });
    expect((await site.api('DELETE', '/development')).body.developmentUntil).toBeNull();
    expect(await outcomes(site, '/about/')).toEqual(['miss']);
  });

  it('keeps its cache under a new name, and loses it with a new origin', async () => {
    const site = await warmSite('/about/');
    await site.api('PATCH', '', { name: 'Renamed', url: site.url, origin: rig.origin.url });
    expect(await outcomes(site, '/about/')).toEqual(['hit']);
    const moved = await stageOrigin((_, response) => response.end('Moved'));
    onTestFinished(moved.stop);
    await site.api('PATCH', '', { origin: moved.url });
    expect((await site.visit('/about/')).text).toBe('Moved');
  });

  it('is no longer served once deleted', async () => {
    const site = await warmSite('/about/');
    expect((await site.api('DELETE')).status).toBe(200);
    expect((await site.visit('/about/')).reason).toBe('unknown-host');
    expect((await site.api('GET')).status).toBe(404);
  });

  it("counts its visitors' requests", async () => {
    const site = await rig.addSite();
    for (const target of ['/missing', '/missing', '/missing', '/?unknown=1']) await site.visit(target);
    await eventually(async () =>
      expect((await site.api('GET', '/stats')).body.totals).toEqual({ hit: 2, miss: 1, grace: 0, pass: 1 }),
    );
  });
});

it("takes a response's ETag as If-Match once, for a site's settings and for the defaults", async () => {
  for (const path of [`/api/v1/sites/${(await rig.addSite()).id}/settings`, '/api/v1/defaults']) {
    const patch = (version: string | null, debug: boolean | null) =>
      fetch(rig.product.url + path, {
        method: 'PATCH',
        headers: { authorization: `Bearer ${rig.product.token}`, 'if-match': version! },
        body: JSON.stringify({ cache: { debug } }),
      });
    const read = (await rig.product.api('GET', path)).headers.get('etag');
    const saved = await patch(read, true);
    const stale = await patch(read, null);
    const next = await patch(saved.headers.get('etag'), null);
    expect([saved.status, stale.status, next.status]).toEqual([200, 412, 200]);
  }
});
