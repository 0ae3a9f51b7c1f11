import { expect, test } from 'vitest';
import { MAX_VERDICTS } from '@/lib/contracts/cache/key-checks';
import { keyCheckStatusSchema } from '@/lib/contracts/cache/key-verdicts';
import { offerProbes } from '@/lib/key-checks/worker/probe-job';
import { useProduct } from './rig';

// With no worker, a probe that is due stays so.
const rig = useProduct({ flags: ['--role', 'dashboard'] });

async function addSite(preset = 'wordpress') {
  const site = await rig.addSite({ preset });
  const at = (name: string, kind = 'cookie') => `/key-checks/verdict?${new URLSearchParams({ kind, name })}`;
  return {
    ...site,
    at,
    learn: (name: string, effect: string, kind = 'cookie') =>
      rig.sql(
        `INSERT INTO key_verdict (site_id, kind, name, effect, source, places, pages, value_hashes, unchanged)
         VALUES ($1, $2, $3, $4, 'visitors', '{.price}', '{/,/shop/}', '{hash-of-a-value}', 7)`,
        [site.id, kind, name, effect],
      ),
    list: async () => (await site.api('GET', '/key-checks')).body,
    revision: async () =>
      (await rig.sql(`SELECT revision::int FROM site WHERE id = $1`, [site.id]))[0]!.revision,
    audited: async () =>
      (await site.api('GET', '/audit?action=key-check')).body.items
        .map(({ action, detail }: any) => [action, detail])
        .reverse(),
  };
}

test("lists a site's own verdicts with why, those that change pages first, and no hash of a value", async () => {
  const [site, other] = [await addSite(), await addSite()];
  await site.learn('seen_banner', 'none');
  await site.learn('shop_money', 'vary');
  await other.learn('elsewhere', 'vary');
  const listed = await site.list();
  expect(keyCheckStatusSchema.parse(listed)).toEqual(listed);
  expect(listed).toMatchObject({ enabled: true, full: false, workerAlive: false });
  expect(listed.verdicts).toMatchObject([
    { why: '`shop_money` changes `.price` on 2 pages.', inForce: { effect: 'vary', by: 'checks' } },
    { why: '`seen_banner` made no difference in 7 checks.', inForce: { effect: 'ignore', by: 'default' } },
  ]);
  expect(JSON.stringify(listed)).not.toContain('hash-of-a-value');
});

test("an override reaches the change log without a purge, yields to the site's lists, and can be cleared", async () => {
  const site = await addSite();
  await site.learn('shop_money', 'vary');
  const purges = (await site.api('GET', '/purges')).body.items;
  const { body } = await site.api('PATCH', site.at('shop_money'), { override: 'bypass' });
  expect(body).toMatchObject({ effect: 'vary', inForce: { effect: 'bypass', by: 'override' } });
  expect(await site.revision()).toBe(body.confirmation.position);
  expect((await site.api('GET', '/purges')).body.items).toEqual(purges);

  await site.api('PATCH', '/settings', { cache: { ignoreCookies: ['shop_*'] } });
  expect((await site.list()).verdicts).toMatchObject([
    {
      override: 'bypass',
      inForce: {
        effect: 'ignore',
        by: 'list',
        setting: { key: 'cache.ignoreCookies', label: 'Ignored cookies' },
      },
    },
  ]);

  await site.api('PATCH', '/settings', { cache: { ignoreCookies: null } });
  await site.api('PATCH', site.at('shop_money'), { override: null });
  expect((await site.list()).verdicts).toMatchObject([{ override: null, inForce: { by: 'checks' } }]);
  expect(await site.audited()).toEqual([
    ['key-check.overrule', { cookie: 'shop_money', override: { from: null, to: 'bypass' } }],
    ['key-check.clear-override', { cookie: 'shop_money', override: { from: 'bypass', to: null } }],
  ]);
});

test.each(['..', 'a.b:$c[d]-e', '__proto__', 'Mixed'])(
  'the cookie %s is overruled and forgotten, and no other verdict with it',
  async (name) => {
    const [site, other] = [await addSite(), await addSite()];
    await site.learn(name, 'vary');
    await site.learn(name.toLowerCase(), 'vary', 'header');
    await other.learn(name, 'vary');
    expect((await site.api('PATCH', site.at(name), { override: 'ignore' })).body).toMatchObject({ name });
    const { body } = await site.api('DELETE', site.at(name));
    expect(await site.revision()).toBe(body.position);
    expect((await site.list()).verdicts).toMatchObject([{ kind: 'header', override: null }]);
    expect((await other.list()).verdicts).toMatchObject([{ name, override: null }]);
    expect((await site.audited())[1]).toEqual([
      'key-check.forget',
      { cookie: name, effect: 'vary', override: 'ignore' },
    ]);
    expect((await site.api('DELETE', site.at(name))).status).toBe(404);
  },
);

test('a refused change says why and leaves no trace', async () => {
  const site = await addSite();
  await site.learn('user-agent', 'vary', 'header');
  const [device, revision] = [site.at('User-Agent', 'header'), await site.revision()];
  for (const [path, sent, status, detail] of [
    [device, { override: 'bypass' }, 409, 'the device cannot bypass'],
    [device, { override: 'none' }, 400, 'Expected one of: ignore, vary, bypass.'],
    [device, {}, 400, 'override'],
    [site.at('user-agent'), { override: 'vary' }, 404, 'no verdict on a cookie'],
    [site.at('a\0b'), { override: 'vary' }, 400, 'Expected the name of a cookie or header.'],
    [site.at('a', 'query'), { override: 'vary' }, 400, 'Expected one of: cookie, header.'],
  ] as const) {
    expect((await site.api('PATCH', path, sent)).body).toMatchObject({
      status,
      detail: expect.stringContaining(detail),
    });
  }
  expect((await site.list()).verdicts).toMatchObject([{ override: null, overrides: ['ignore', 'vary'] }]);
  expect([await site.revision(), await site.audited()]).toEqual([revision, []]);
});

test('a probe is made due on request, and the last one keeps its result', async () => {
  const site = await addSite();
  await rig.sql(`DELETE FROM key_probe WHERE site_id = $1`, [site.id]);
  expect(await site.api('POST', '/key-checks/probe')).toMatchObject({ status: 202, body: { lastAt: null } });
  await rig.sql(
    `UPDATE key_probe SET due_at = '2999-01-01Z', probed_at = '2020-01-01Z', offered_at = now(),
       obstacle = 'set-cookie' WHERE site_id = $1`,
    [site.id],
  );
  const last = {
    lastAt: '2020-01-01T00:00:00.000Z',
    obstacle: { reason: 'set-cookie', text: expect.stringMatching(/cookie/i) },
  };
  expect((await site.list()).probe).toMatchObject({
    ...last,
    due: false,
    nextAt: '2999-01-01T00:00:00.000Z',
  });
  await site.api('POST', '/key-checks/probe');
  expect((await site.list()).probe).toMatchObject({ ...last, due: true });
  expect(await offerProbes(rig.sql)).toContain(site.id);
  expect(await site.audited()).toEqual([
    ['key-check.probe', {}],
    ['key-check.probe', {}],
  ]);
});

test('a site with the checks off, or on the standard preset, is not probed', async () => {
  const [off, standard] = [await addSite(), await addSite('standard')];
  await off.api('POST', '/key-checks/probe');
  await off.api('PATCH', '/settings', { cache: { keyChecks: false } });
  for (const site of [off, standard]) {
    expect(await site.list()).toMatchObject({ enabled: false, probe: { nextAt: null, due: false } });
    expect((await site.api('POST', '/key-checks/probe')).status).toBe(409);
  }
});

test('a site is full at its limit of verdicts with an effect, until one is overruled', async () => {
  const site = await addSite();
  await site.learn('seen_banner', 'none');
  await rig.sql(
    `INSERT INTO key_verdict (site_id, kind, name, effect, source)
     SELECT $1, 'cookie', 'c' || n, 'bypass', 'visitors' FROM generate_series(1, $2::int) AS n`,
    [site.id, MAX_VERDICTS],
  );
  const state = async () => {
    const { full, verdicts } = await site.list();
    return [full, verdicts.at(-1).inForce.effect];
  };
  expect(await state()).toEqual([true, 'bypass']);
  await site.api('PATCH', site.at('c1'), { override: 'bypass' });
  expect(await state()).toEqual([false, 'ignore']);
});
