import { mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeEach, expect, test } from 'vitest';
import { removeFolder, tempFolder } from '@/test/support/folders';
import { eventually } from '@/test/support/wait';
import { watchFiles } from './watch.js';

let root: string;
let stop: () => void;
let reported: string[];
const at = (path: string) => join(root, path);

async function expectReport(path: string, change = () => writeFileSync(at(path), '')) {
  reported = [];
  change();
  await eventually(() => expect(reported).toContain(path));
}

beforeEach(async () => {
  root = await tempFolder();
  for (const folder of ['lib/proxy', 'lib/generated', 'docs']) mkdirSync(at(folder), { recursive: true });
  reported = [];
  stop = watchFiles({ root, paths: ['lib', 'config.js'], except: ['lib/generated'] }, (files) =>
    reported.push(...files),
  );
});
afterEach(() => {
  stop();
  return removeFolder(root);
});

test('a file is still followed after an editor has renamed another over it', async () => {
  const replace = () => {
    writeFileSync(at('lib/proxy/.draft'), '');
    renameSync(at('lib/proxy/.draft'), at('lib/proxy/a.ts'));
  };
  await expectReport('lib/proxy/a.ts', replace);
  await expectReport('lib/proxy/a.ts', replace);
  await expectReport('lib/proxy/a.ts');
});

test('a folder is followed after a checkout has replaced it', async () => {
  await expectReport('lib/proxy', () => {
    rmSync(at('lib/proxy'), { recursive: true });
    mkdirSync(at('lib/proxy/new'), { recursive: true });
  });
  await expectReport('lib/proxy/new/a.ts');
});

test('generated files, tests, swap files and other folders are not reported', async () => {
  await expectReport('config.js', () => {
    for (const path of ['lib/generated/a.ts', 'lib/a.test.ts', 'lib/.a.ts.swp', 'docs/a.md', 'config.js'])
      writeFileSync(at(path), '');
  });
  expect(reported.filter((path) => path.includes('a.'))).toEqual([]);
});
