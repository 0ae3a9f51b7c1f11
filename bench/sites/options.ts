import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { z } from 'zod';
import { projectRoot } from '@/lib/runtime/project';

const CHECKS = ['look', 'taps', 'firefox', 'lighthouse'] as const;

const count = z.coerce.number().int().min(1);
const list = z.string().transform((text) => text.split(','));

const flagsSchema = z.object({
  only: list.optional(),
  level: z.enum(['maximum', 'safe', 'off']).default('maximum'),
  checks: list.pipe(z.array(z.enum([...CHECKS, 'none']))).default([...CHECKS]),
  pages: count.optional(),
  visit: count.default(1),
  runs: count.default(1),
  tabs: count.default(3),
  timeout: count.default(300),
  out: z.string().default(join(projectRoot, 'node_modules/.cache/bench-sites')),
});

export type Options = z.infer<typeof flagsSchema> & { folder: string };

export function readOptions(): Options {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: Object.fromEntries(Object.keys(flagsSchema.shape).map((name) => [name, { type: 'string' }])),
  });
  const [folder] = positionals;
  if (!folder) throw new Error('Name a folder of sites. The options are in docs/benchmarks.md.');
  const flags = flagsSchema.safeParse(values);
  if (!flags.success) throw new Error(z.prettifyError(flags.error));
  // npm runs a script in the package's folder.
  const from = process.env.INIT_CWD ?? '.';
  return { ...flags.data, folder: resolve(from, folder), out: resolve(from, flags.data.out) };
}
