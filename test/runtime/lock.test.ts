import { mkdir, readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { afterEach, beforeEach, expect, test } from 'vitest';
import { lockFolder, lockHolder } from '@/lib/runtime/lock';
import { runCommand } from '@/test/support/command';
import { removeFolder, tempFolder } from '@/test/support/folders';

let folder: string;
beforeEach(async () => void (folder = await tempFolder()));
afterEach(() => removeFolder(folder));

function refuse(pid: number) {
  throw new Error(`held by ${pid}`);
}

test('of many takers at once, one holds it at a time and all get a turn', async () => {
  let holding = 0;
  const turn = async () => {
    const lock = await lockFolder(folder, () => undefined);
    const together = ++holding;
    await setImmediate();
    holding--;
    lock.release();
    return together;
  };
  expect(await Promise.all(Array.from({ length: 6 }, turn))).toEqual([1, 1, 1, 1, 1, 1]);
  expect(await readdir(folder)).toEqual([]);
});

test('a live holder is named, and a killed one is recovered from', async () => {
  const code = `import { lockFolder } from './lib/runtime/lock.js';
    await lockFolder(process.argv[1], () => {}); console.log('locked'); setInterval(() => {}, 1000);`;
  const holder = runCommand([process.execPath, '--input-type=module', '-e', code, folder]);
  await holder.printed(/locked/);
  await expect(lockFolder(folder, refuse)).rejects.toThrow(`held by ${holder.child.pid}`);

  holder.child.kill('SIGKILL');
  await holder.closed;
  const lock = await lockFolder(folder, refuse);
  expect(lock.recovered).toBe(true);
  lock.release();
});

test('a holder that is leaving is waited for', async () => {
  const first = await lockFolder(folder, refuse);
  first.leaving();
  const second = lockFolder(folder, refuse);
  expect(await lockHolder(folder)).toBeUndefined();
  first.release();
  const lock = await second;
  expect(lock.recovered).toBe(false);
  lock.release();
});

test.runIf(process.platform === 'linux')('a path too long for a socket can be locked', async () => {
  const deep = join(folder, 'long name é '.repeat(15));
  await mkdir(deep);
  const lock = await lockFolder(deep, refuse);
  expect(await lockHolder(deep)).toBe(process.pid);
  lock.release();
  expect(await readdir(deep)).toEqual([]);
});
