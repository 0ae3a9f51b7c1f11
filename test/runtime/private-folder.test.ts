import { execFile } from 'node:child_process';
import { chown, mkdir, readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { projectRoot } from '@/lib/runtime/project';
import build from '@/test/support/build';
import { removeDataDir, removeFolder, tempFolder } from '@/test/support/folders';
import { startProduct } from '@/test/support/product';

const run = promisify(execFile);
const NOBODY = 65534;

// Any other user already runs the whole suite as an ordinary user.
describe.runIf(process.getuid?.() === 0)(
  'a clone and its data under a 0700 folder',
  { timeout: 120_000 },
  () => {
    let home: string;
    let clone: string;

    beforeAll(async () => {
      await build();
      home = await tempFolder();
      clone = join(home, 'warm front');
      await mkdir(clone);
      const names = (await readdir(projectRoot)).filter(
        (name) => !['.git', '.warmfront', '.warmfront-dev'].includes(name),
      );
      // Node comes along, because it may be installed in root's home.
      const sources = [...names.map((name) => join(projectRoot, name)), process.execPath];
      await run('cp', ['-al', ...sources, clone]).catch(() =>
        run('cp', ['-a', '--remove-destination', ...sources, clone]),
      );
    }, 600_000);
    afterAll(() => removeFolder(home));

    async function start(dataDir: string, user?: { uid: number; gid: number }) {
      const command = [join(clone, 'node'), 'scripts/start.js'];
      const product = await startProduct({
        command,
        dataDir,
        spawn: { cwd: clone, ...user },
        env: { HOME: home },
      });
      onTestFinished(() => product.stop().then(() => removeDataDir(dataDir)));
      expect((await product.api('GET', '/api/v1/sites')).body.items).toEqual([]);
      expect(product.errors()).toBe('');
      return product;
    }

    test('root keeps the database elsewhere, and says where', async () => {
      const product = await start(join(home, 'root data'));
      const [, place] = await product.printed(/its files are in (\S+)/);
      expect((await stat(join(place!, 'cluster'))).uid).not.toBe(0);
    });

    test('an ordinary user keeps everything in the data directory, closed to others', async () => {
      await chown(home, NOBODY, NOBODY);
      const { dataDir } = await start(join(home, 'user data'), { uid: NOBODY, gid: NOBODY });
      expect((await stat(join(dataDir, 'postgres/cluster'))).uid).toBe(NOBODY);
      for (const path of [dataDir, join(dataDir, 'secret')]) expect((await stat(path)).mode & 0o077).toBe(0);
    });
  },
);
