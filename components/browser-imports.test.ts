import { readFileSync } from 'node:fs';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { filesUnder } from '@/scripts/setup/steps';

// zod is large, and probes for eval as it loads, which the Content-Security-Policy reports as a violation.
test('no screen brings zod into the browser', async () => {
  const entryPoints = filesUnder(['app', 'components']).filter((file) =>
    readFileSync(file, 'utf8').startsWith("'use client'"),
  );
  const options = {
    bundle: true,
    splitting: true,
    write: false,
    outdir: 'unused',
    format: 'esm',
    packages: 'external',
  } as const;
  const { metafile } = await build({ ...options, entryPoints, metafile: true });
  const loaded = Object.entries(metafile.inputs);
  expect(loaded.map(([file]) => file)).toContain('lib/contracts/access/roles.ts');
  expect(
    loaded.filter(([, { imports }]) => imports.some(({ path }) => path === 'zod')).map(([file]) => file),
  ).toEqual([]);
});
