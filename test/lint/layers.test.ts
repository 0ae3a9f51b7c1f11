import { join } from 'node:path';
import { ESLint } from 'eslint';
import { expect, test } from 'vitest';
import { projectRoot } from '@/lib/runtime/project';

const eslint = new ESLint({ cwd: projectRoot });

test.each([
  [
    'lib/proxy/esi/obtain.ts',
    '@/lib/proxy/pipeline/8-deliver',
    ['no-restricted-imports', 'warmfront/no-import-cycles'],
  ],
  ['lib/proxy/fill/result.ts', './fill', ['warmfront/no-import-cycles']],
  ['lib/proxy/start.ts', '@/lib/runtime/supervisor/banner', ['no-restricted-imports']],
  ['lib/proxy/fill/fill.ts', '@/lib/db/client', ['no-restricted-imports']],
  ['lib/proxy/fill/fill.ts', '@/lib/proxy/context', []],
])('%s importing a type from %s breaks %j', async (file, specifier, rules) => {
  const code = `import type { Any } from '${specifier}';\nexport type Same = Any;\n`;
  const [result] = await eslint.lintText(code, { filePath: join(projectRoot, file) });
  expect(result!.messages.map(({ ruleId }) => ruleId).sort()).toEqual(rules);
});
