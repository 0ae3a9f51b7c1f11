import { expect, test } from 'vitest';
import { newScheduleSchema } from '@/lib/contracts/jobs/scheduler';
import { builtInTasks } from '@/lib/contracts/jobs/task-kinds';
import { markDueTasks } from '@/lib/scheduler/due';
import { runTask } from '@/lib/scheduler/run-task';
import { pauseTask, resumeTask, runTaskNow } from '@/lib/services/scheduler/control';
import { createSchedule } from '@/lib/services/scheduler/create';
import { deleteSchedule } from '@/lib/services/scheduler/delete';
import { listTasks } from '@/lib/services/scheduler/list';
import { tick } from '@/lib/services/scheduler/tick';
import { eventually } from '@/test/support/wait';
import { useRig } from './rig';

const rig = useRig({ workers: 3 });

const schedule = async (input: object) =>
  createSchedule(rig.context, newScheduleSchema.parse({ when: '0 0 1 1 *', ...input }));
const makeDue = (id: string) =>
  rig.sql(`UPDATE scheduled_task SET next_run_at = now() - interval '3 years' WHERE id = $1`, [id]);
const taskOf = async (id: string) => (await listTasks(rig.context)).items.find((task) => task.id === id)!;
const ran = (id: string) =>
  eventually(async () => {
    const task = await taskOf(id);
    return !task.due && task.lastRunAt !== null && task;
  });
const run = (id: string) => runTaskNow(rig.context, id).then(() => ran(id));

test.each(Object.keys(builtInTasks))('the built-in task %s runs', async (id) => {
  expect(await run(id)).toMatchObject({
    builtIn: true,
    lastError: null,
    lastResult: expect.any(String),
    nextRunAt: expect.any(String),
  });
});

test('a schedule runs once, whatever the number of workers, ticks, jobs and missed times', async () => {
  const site = await rig.addSite({ settings: { preload: { enabled: false } } });
  const { id } = await schedule({ action: 'clear', siteId: site.id, name: 'New year' });
  await makeDue(id);
  await Promise.all([1, 2, 3].map(() => tick(rig.context).then(() => runTask(rig.db, id))));
  const task = await ran(id);
  await runTask(rig.db, id);
  expect(await rig.db.purge.findMany({ where: { siteId: site.id } })).toMatchObject([
    { source: 'Schedule "New year"' },
  ]);
  expect(Date.parse(task.nextRunAt!)).toBeGreaterThan(Date.now());
  expect((await listTasks(rig.context)).workers).toHaveLength(3);
});

test('a scheduled rebuild replaces fresh pages, without any tick', async () => {
  const site = await rig.addSite({ pages: ['/a/'] });
  await site.settled();
  await makeDue((await schedule({ action: 'rebuild', siteId: site.id })).id);
  await eventually(() => site.origin.count('/a/') === 2);
});

test('a paused task does not come due, and resuming does not make up for it', async () => {
  const { id } = await schedule({ action: 'full-preload' });
  expect(await pauseTask(rig.context, id)).toMatchObject({ paused: true, nextRunAt: null });
  await makeDue(id);
  await markDueTasks(rig.sql);
  await resumeTask(rig.context, id);
  await markDueTasks(rig.sql);
  expect(await taskOf(id)).toMatchObject({ paused: false, due: false, lastRunAt: null });
  await deleteSchedule(rig.context, id);
  await expect(runTaskNow(rig.context, id)).rejects.toMatchObject({ status: 404 });
  await expect(deleteSchedule(rig.context, 'expiry')).rejects.toMatchObject({ status: 409 });
});

test('a failure is recorded, and stays on show after a good run', async () => {
  const site = await rig.addSite({ settings: { preload: { enabled: false } } });
  const { id } = await schedule({ action: 'rebuild', siteId: site.id });
  await rig.db.site.update({ where: { id: site.id }, data: { preset: 'standard' } });
  expect(await run(id)).toMatchObject({
    lastResult: null,
    lastError: expect.stringContaining('standard preset'),
  });
  await rig.db.site.update({ where: { id: site.id }, data: { preset: 'generic' } });
  expect(await run(id)).toMatchObject({
    lastResult: 'Queued 1 site.',
    lastError: expect.stringContaining('standard preset'),
  });
});

test.each([
  ['when', { when: '25:00' }],
  ['when', { when: '0 0 31 2 *' }],
  ['siteId', { siteId: 'nowhere' }],
])('a schedule with a bad %s is refused', async (field, input) => {
  await expect(schedule({ action: 'rebuild', ...input })).rejects.toMatchObject({
    status: 400,
    errors: [{ field }],
  });
});

test('the roll-up widens old statistics and keeps their totals', async () => {
  const site = await rig.addSite({ settings: { preload: { enabled: false } } });
  await rig.sql(
    `INSERT INTO stat_bucket SELECT $1, date_bin('10 seconds', now() - age::interval, 'epoch') - n * interval '10 seconds', 10, 'hit', 'fresh', n, 2 * n, 3 * n
     FROM unnest(ARRAY['1 hour', '5 hours', '5 days', '50 days']) AS age, generate_series(1, 100) AS n`,
    [site.id],
  );
  await run('stats-rollup');
  await run('stats-rollup');
  const spans = await rig.db.statBucket.groupBy({
    by: 'seconds',
    where: { siteId: site.id },
    _sum: { requests: true, bytes: true, durationMs: true },
    orderBy: { seconds: 'asc' },
  });
  expect(spans).toEqual(
    [10, 300, 3600, 86_400].map((seconds) => ({
      seconds,
      _sum: { requests: 5050n, bytes: 10_100n, durationMs: 15_150 },
    })),
  );
});

test('the purge sweep and the clean-up drop old rows and keep recent ones', async () => {
  const site = await rig.addSite({ settings: { preload: { enabled: false } } });
  await rig.db.purge.deleteMany();
  await site.purge({ urls: ['/old/'] });
  await rig.sql(`UPDATE purge SET created_at = now() - interval '2 days'`);
  await rig.sql(`UPDATE audit_entry SET created_at = now() - interval '13 months'`);
  await site.purge({ urls: ['/new/'] });
  expect((await run('purge-sweep')).lastResult).toBe('The log holds 1 purge.');
  await run('cleanup');
  expect(await rig.db.auditEntry.count({ where: { siteId: site.id } })).toBe(1);
});
