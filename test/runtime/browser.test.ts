import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { chromium } from '@playwright/test';
import { afterEach, beforeEach, expect, test } from 'vitest';
import { findBrowser } from '@/lib/runtime/browser';
import { removeFolder, tempFolder } from '@/test/support/folders';

let folder: string;
beforeEach(async () => void (folder = await tempFolder()));
afterEach(() => removeFolder(folder));

test('WARMFRONT_CHROMIUM comes before PATH, and must be a program', async () => {
  const [onPath, chosen] = [join(folder, 'google-chrome'), join(folder, 'chosen')];
  for (const file of [onPath, chosen]) await writeFile(file, '', { mode: 0o755 });
  expect(await findBrowser(folder, { PATH: folder })).toEqual({ executablePath: onPath });
  expect(await findBrowser(folder, { PATH: folder, WARMFRONT_CHROMIUM: chosen })).toEqual({
    executablePath: chosen,
  });
  await expect(findBrowser(folder, { WARMFRONT_CHROMIUM: folder })).rejects.toThrow('WARMFRONT_CHROMIUM');
});

test.runIf(process.platform === 'linux' && process.arch === 'x64')(
  'with no browser on PATH, the bundled one draws text in its own font',
  { timeout: 120_000 },
  async () => {
    const found = await findBrowser(folder, { HOME: folder });
    expect(found.executablePath.startsWith(folder)).toBe(true);
    const browser = await chromium.launch(found);
    try {
      const page = await browser.newPage();
      const status = await page.evaluate(
        async () => (await new FontFace('x', 'local("Open Sans Bold")').load()).status,
      );
      expect(status).toBe('loaded');
    } finally {
      await browser.close();
    }
  },
);
