import { expect, test } from 'vitest';
import { clearJobs } from '@/lib/services/optimization/clear';
import { getOptimizations } from '@/lib/services/optimization/get';
import { listJobs } from '@/lib/services/optimization/list-jobs';
import { updateSettings } from '@/lib/services/settings/update';
import { useServices } from '@/test/fleet/rig';
import { eventually } from '@/test/support/wait';

const { rig, context } = useServices();
const listed = async (siteId: string) => (await listJobs(context, siteId, { limit: 50 })).items;
const places = async (siteId: string) =>
  (await listed(siteId)).map(({ target, state, stage }) => `${target} ${state} ${stage}`);

/** A site whose jobs have come some way. `/done` and `/twin` share a plan. */
async function stagedSite(settings: object = { css: { mode: 'remove-unused' }, js: { mode: 'delay' } }) {
  const site = await rig.addSite({ settings });
  const { db } = context;
  const { id: siteId } = site;
  const key = rig.proxy.context.fleet.byId(siteId)!.optimizerKey;
  await db.optimizerSite.create({ data: { siteId, stageSeconds: { css: 4, scripts: 10 } } });
  for (const id of [`${siteId}a`, `${siteId}b`]) {
    await db.pagePlan.create({
      data: { id, siteId, target: '/', report: {}, bytesBefore: 900, bytesAfter: 100 },
    });
    await db.scriptCheck.create({ data: { id, siteId, verdict: {} } });
  }
  const results = (name: string) => ({ planId: siteId + name, scriptCheckId: siteId + name });
  await db.optimizationJob.createMany({
    data: [
      { target: '/done', state: 'completed', stage: 'images', ...results('a') },
      { target: '/twin', state: 'pending', stage: 'scripts', ...results('a') },
      { target: '/other', state: 'inProgress', stage: 'scripts', ...results('b') },
      { target: '/new', state: 'pending' },
    ].map((job) => ({ siteId, device: 'all', settings: key, ...job })),
  });
  return site;
}

test('the status counts jobs by stage and estimates the rest, and a job that is under way has its savings', async () => {
  const { id } = await stagedSite();
  expect(await getOptimizations(context, id)).toMatchObject({
    stages: { css: 1, layout: 0, scripts: 2, images: 0 },
    secondsLeft: 17,
  });
  expect((await listed(id)).map(({ bytesAfter }) => bytesAfter)).toEqual([100, 100, 100, null]);
  await context.db.optimizationJob.updateMany({
    where: { siteId: id, target: '/twin' },
    data: { stage: 'css', reason: 'looks-different' },
  });
  expect((await listed(id))[1]!.bytesAfter).toBeNull();
});

test('a new job is at the first stage that has a step', async () => {
  const { id } = await stagedSite({ js: { mode: 'delay' } });
  expect((await getOptimizations(context, id)).stages).toMatchObject({ css: 0, scripts: 3 });
  expect(await places(id)).toContain('/new pending scripts');
});

test('clearing forgets verdicts on scripts, and sends jobs that lose their result back to the first stage', async () => {
  const [{ id }, bystander] = [await stagedSite(), await stagedSite()];
  const checks = async (siteId: string) =>
    (await context.db.scriptCheck.findMany({ where: { siteId } })).map((check) => check.id);
  await clearJobs(context, id, { urls: ['/done'] });
  expect(await places(id)).toEqual(['/twin pending css', '/other inProgress scripts', '/new pending css']);
  expect(await checks(id)).toEqual([`${id}b`]);
  await clearJobs(context, id, {});
  expect(await places(id)).toEqual(['/twin pending css', '/other pending css', '/new pending css']);
  expect([(await checks(id)).length, (await checks(bystander.id)).length]).toEqual([0, 2]);
});

test('a change to a step sends every job back to the first stage', async () => {
  const { id } = await stagedSite();
  await updateSettings(context, id, { minify: { html: true } });
  expect(await places(id)).toEqual(['/done', '/twin', '/other', '/new'].map((path) => `${path} pending css`));
});

test('a change to the excluded paths concerns only the pages that it names', async () => {
  const site = await stagedSite();
  const { id } = site;
  await context.db.preloadUrl.create({
    data: {
      siteId: id,
      target: '/twin',
      source: 'sitemap',
      state: 'completed',
    },
  });
  await site.get('/seen');
  await eventually(async () => (await listed(id)).length === 5);
  const others = ['/done completed null', '/other inProgress scripts', '/new pending css'];

  await updateSettings(context, id, { optimizer: { excludePaths: ['/twin', '/seen'] } });
  await site.get('/seen');
  expect(await places(id)).toEqual(others);

  await updateSettings(context, id, { optimizer: { excludePaths: [] } });
  // Whether /seen has its job yet depends on whether its visit has reached the preload list.
  expect(await places(id)).toEqual(expect.arrayContaining([...others, '/twin pending css']));
  expect(new Set((await listed(id)).map(({ device }) => device))).toEqual(new Set(['all']));
  expect(await site.why('/seen')).toBe('hit fresh');
  await eventually(async () => (await places(id)).includes('/seen pending css'));
});
