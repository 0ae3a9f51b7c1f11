import { expect, test } from 'vitest';
import { transact } from '@/lib/jobs/transact';
import { FileStore } from '@/lib/optimize/site/file-store';
import { cleanUpOptimizations } from '@/lib/optimize/jobs/maintenance';
import { useRig } from '@/test/preload/rig';
import { untilOneWaits } from '@/test/support/database';

const rig = useRig({ workers: 0 });

/** A file that the next clean-up would delete. */
async function forgottenFile() {
  const { id: siteId } = await rig.addSite();
  const files = new FileStore(rig.db, { siteId, key: Buffer.alloc(32) });
  const publish = () => files.publish('/a.css', 'text/css', Buffer.from('a{}'));
  const url = await publish();
  await rig.db.generatedFile.updateMany({ where: { siteId }, data: { namedAt: new Date(0) } });
  return { files, url, publish };
}

test('a file that a job has found outlasts a clean-up during that job', async () => {
  const { files, url } = await forgottenFile();
  expect(await files.reuse(url)).toEqual({ plain: 3, best: 3 });
  await transact(rig.db, cleanUpOptimizations);
  expect(await files.readBest(url)).toBeDefined();
});

test('a file that a clean-up is deleting is made again', async () => {
  const { files, url, publish } = await forgottenFile();
  let published: Promise<unknown> = Promise.resolve();
  await transact(rig.db, async (sql) => {
    await cleanUpOptimizations(sql);
    published = publish();
    await untilOneWaits(rig.sql);
  });
  await published;
  expect(await files.readBest(url)).toBeDefined();
});
