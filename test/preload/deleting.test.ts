import { expect, test } from 'vitest';
import { transact } from '@/lib/jobs/transact';
import { ensureQueue } from '@/lib/preload/queue/requeue';
import { advanceLog } from '@/lib/purge/log';
import { purgeFleet } from '@/lib/services/purge/create';
import { deleteSite } from '@/lib/services/site/delete';
import { untilOneWaits } from '@/test/support/database';
import { useRig } from './rig';

const rig = useRig({ workers: 0 });

test('a site is deleted even when that deadlocks with a worker', async () => {
  const { id } = await rig.addSite();
  await transact(rig.db, (sql) => ensureQueue(sql, id));
  let deleted: Promise<unknown> = Promise.resolve();
  const worker = transact(rig.db, async (sql) => {
    await sql(`UPDATE preload_site SET paused = true WHERE site_id = $1`, [id]);
    deleted = deleteSite(rig.context, id).catch((error) => error);
    await untilOneWaits(rig.sql);
    await sql(`SELECT id FROM site WHERE id = $1 FOR KEY SHARE`, [id]);
  });
  // Either of the two may be the one that is undone.
  await Promise.allSettled([worker]);
  expect(await deleted).toMatchObject({ unconfirmed: [] });
  expect(await rig.db.site.count({ where: { id } })).toBe(0);
});

test('a purge that waits while one of its sites is deleted holds for the others', async () => {
  const [gone, kept] = [await rig.addSite(), await rig.addSite()];
  let purged!: ReturnType<typeof purgeFleet>;
  await transact(rig.db, async (sql) => {
    await advanceLog(sql);
    purged = purgeFleet(rig.context, { all: true, mode: 'delete', sites: [gone.id, kept.id] });
    await untilOneWaits(rig.sql);
    await sql(`DELETE FROM site WHERE id = $1`, [gone.id]);
  });
  const { position } = await purged;
  expect(await rig.db.purge.findMany({ where: { position } })).toMatchObject([{ siteId: kept.id }]);
});
