import { mkdirSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeEach, expect, test } from 'vitest';
import { removeFolder, tempFolder } from '@/test/support/folders';
import { cachedStep } from './steps.js';

let root: string;
const write = (path: string, text: string) => writeFileSync(join(root, path), text);
const step = (build = async () => {}) =>
  cachedStep(
    { title: 'Building', stamp: 'built', sources: ['app'], imports: async () => ['used.ts'], build },
    root,
  );

beforeEach(async () => {
  root = await tempFolder();
  mkdirSync(join(root, 'app'));
  for (const file of ['app/page.ts', 'used.ts', 'unused.ts']) write(file, 'one');
  await step().run();
});
afterEach(() => removeFolder(root));

test.each([
  ['an edited source', () => write('app/page.ts', 'two')],
  ['a new source', () => write('app/other.ts', '')],
  ['a deleted source', () => rmSync(join(root, 'app/page.ts'))],
  ['an edited import', () => write('used.ts', 'two')],
  ['a deleted import', () => rmSync(join(root, 'used.ts'))],
  ['deleted output', () => rmSync(join(root, 'built'))],
])('%s needs a build', (_, change) => {
  change();
  expect(step().isCurrent()).toBe(false);
});

test.each([
  ['a new time on the same content', () => utimesSync(join(root, 'app/page.ts'), 1, 1)],
  ['a file that nothing imports', () => write('unused.ts', 'two')],
  ['a test', () => write('app/page.test.ts', '')],
  ["an editor's swap file", () => write('app/.page.ts.swp', '')],
])('%s needs none', (_, change) => {
  change();
  expect(step().isCurrent()).toBe(true);
});

test('a failed build, or an edit made during one, leaves the step out of date', async () => {
  await expect(step(() => Promise.reject(new Error('broken'))).run()).rejects.toThrow('broken');
  expect(step().isCurrent()).toBe(false);
  await step(async () => write('used.ts', 'two')).run();
  expect(step().isCurrent()).toBe(false);
});
