import { readFile } from 'node:fs/promises';
import { expect, test } from 'vitest';
import type { ReasonInfo } from '@/lib/contracts/reasons/cache';
import { failureReasons, skipReasons } from '@/lib/contracts/reasons/preload';
import { settingFields } from '@/lib/contracts/settings/schema';

test.each(Object.entries<ReasonInfo>({ ...skipReasons, ...failureReasons }))(
  'docs/preload.md explains %s',
  async (code, { text, setting }) => {
    const lines = (await readFile('docs/preload.md', 'utf8')).split('\n');
    expect(lines.find((line) => line.startsWith(`| \`${code}\``))).toContain(text);
    expect([undefined, ...settingFields.map(({ key }) => key)]).toContain(setting);
  },
);
