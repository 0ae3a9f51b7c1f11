import { afterEach, describe, expect, it } from 'vitest';
import { bulkSettingsSchema } from '@/lib/contracts/sites/fleet';
import { updateManySettings } from '@/lib/services/fleet/update-settings';
import { getDefaults, getLayers } from '@/lib/services/settings/get';
import { listHistory } from '@/lib/services/settings/history';
import { rollBackDefaults, rollBackSettings } from '@/lib/services/settings/roll-back';
import { updateSettings } from '@/lib/services/settings/update';
import { updateDefaults } from '@/lib/services/settings/update-defaults';
import { useServices } from './rig';

const { rig, context } = useServices();
const history = async (id: string | null) => (await listHistory(context, id, { limit: 500 })).items;

describe('a global default', () => {
  afterEach(() => updateDefaults(context, { cache: null, css: null }));

  it('is live when it answers, and clears only the sites that inherit a change which clears', async () => {
    const [heir, own] = [
      await rig.addSite(),
      await rig.addSite({ settings: { cache: { devices: 'same' } } }),
    ];
    for (const site of [heir, own]) await site.get('/style.css').then(() => site.get());
    await updateDefaults(context, { cache: { excludePaths: ['/offers/*'] } });
    expect([await heir.why('/offers/a'), await heir.why()]).toEqual(['pass excluded-path', 'hit fresh']);

    await updateDefaults(context, { cache: { devices: 'mobile' } });
    expect([(await heir.get()).cache, await own.why()]).toEqual(['miss', 'hit fresh']);
    const purges = await context.db.purge.findMany({ where: { siteId: { in: [heir.id, own.id] } } });
    expect(purges).toMatchObject([{ siteId: heir.id, source: 'ann (defaults changed)' }]);
    expect(await getLayers(context, own.id)).toMatchObject({
      overridden: ['cache.devices'],
      fromDefaults: ['cache.excludePaths', 'cache.devices'],
      inherited: { cache: { devices: 'mobile' } },
    });
  });

  it('queues optimisation jobs again, and can be rolled back', async () => {
    const site = await rig.addSite({ settings: { css: { mode: 'remove-unused' } } });
    const job = { siteId: site.id, target: '/', device: 'all', state: 'completed', settings: 'earlier' };
    const { id } = await context.db.optimizationJob.create({ data: job });
    await updateDefaults(context, { css: { safelist: ['.open'] } });
    expect((await context.db.optimizationJob.findUnique({ where: { id } }))!.state).toBe('pending');
    await rollBackDefaults(context, (await history(null))[0]!.id, {});
    expect((await getDefaults(context)).settings).toEqual({});
  });

  it("cannot replace the presets' private paths and cookies", async () => {
    await expect(updateDefaults(context, { cache: { privateCookies: ['mine'] } })).rejects.toThrow(
      /cache.bypassCookies/,
    );
  });
});

it('lets only one of two saves from the same version through, and any save that names none', async () => {
  const { id } = await rig.addSite();
  const { version } = await getLayers(context, id);
  const saves = await Promise.allSettled(
    [60, 120].map((lifespanSeconds) =>
      updateSettings(context, id, { cache: { lifespanSeconds } }, { ifMatch: version }),
    ),
  );
  expect(saves.filter(({ status }) => status === 'rejected')).toMatchObject([{ reason: { status: 412 } }]);
  const saved = await updateSettings(context, id, { cache: { lifespanSeconds: 5 } });
  expect(saved.version).toBe((await getLayers(context, id)).version);
  await updateSettings(context, id, { cache: { debug: true } }, { ifMatch: `"other", W/${saved.version}` });
});

it('keeps a history of differences, and rolls back to before any change', async () => {
  const [site, other] = [await rig.addSite(), await rig.addSite()];
  await updateSettings(context, site.id, { cache: { lifespanSeconds: 60 } });
  await updateSettings(context, site.id, { cache: { lifespanSeconds: 60 } });
  await updateSettings(context, site.id, { cache: { excludePaths: '/a' } }, { source: 'Import' });
  await updateSettings(context, site.id, { cache: { lifespanSeconds: null } });
  const entries = await history(site.id);
  expect(entries).toMatchObject([
    { changes: [{ key: 'cache.lifespanSeconds', from: 60, to: null }] },
    {
      actor: 'ann',
      source: 'Import',
      changes: [{ from: null, to: ['/a'] }],
      rollBack: [{ to: 60 }, { to: null }],
    },
    { changes: [{ from: null, to: 60 }] },
  ]);

  await expect(rollBackSettings(context, other.id, entries[1]!.id, {})).rejects.toMatchObject({
    status: 404,
  });
  await expect(
    rollBackSettings(context, site.id, entries[1]!.id, { ifMatch: '"old"' }),
  ).rejects.toMatchObject({ status: 412 });
  const { settings } = await rollBackSettings(context, site.id, entries[1]!.id, {});
  expect(settings.cache).toMatchObject({ lifespanSeconds: 60, excludePaths: [] });
  expect(await site.why('/a')).toBe('miss not-cached');
  expect((await history(site.id))[0]!.source).toBe('Roll-back');
});

it('keeps the last 100 changes', async () => {
  const { id } = await rig.addSite();
  await context.db.settingsChange.createMany({
    data: Array(100).fill({ siteId: id, before: {}, after: {}, actor: 'earlier' }),
  });
  await updateSettings(context, id, { cache: { debug: true } });
  const entries = await history(id);
  expect([entries.length, entries[0]!.actor]).toEqual([100, 'ann']);
});

it("changes many sites or none, and can add to each one's own list", async () => {
  const full = Array.from({ length: 1000 }, (_, index) => `/${index}`);
  const sites = [await rig.addSite({ settings: { cache: { excludePaths: ['/own'] } } }), await rig.addSite()];
  const crowded = await rig.addSite({ settings: { cache: { excludePaths: full } } });
  const add = (chosen: { id: string }[]) =>
    updateManySettings(
      context,
      bulkSettingsSchema.parse({
        sites: chosen.map(({ id }) => id),
        settings: { cache: { excludePaths: '/new' } },
        lists: 'add',
      }),
    );
  const lists = () =>
    Promise.all(sites.map(async ({ id }) => (await getLayers(context, id)).effective.cache.excludePaths));

  await expect(add([...sites, crowded])).rejects.toThrow(`${crowded.id}: A list holds at most`);
  expect(await lists()).toEqual([['/own'], []]);
  expect([(await add(sites)).changed, (await add(sites)).changed]).toEqual([2, 0]);
  expect(await lists()).toEqual([['/own', '/new'], ['/new']]);
  expect(await sites[1]!.why('/new')).toBe('pass excluded-path');
});
