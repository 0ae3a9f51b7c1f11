import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { expect, type Page } from '@playwright/test';
import type axe from 'axe-core';

const AXE = readFileSync(createRequire(import.meta.url).resolve('axe-core/axe.min.js'), 'utf8');

/** What all of axe's default rules find. They run in the page alone, since the dashboard has no frames. */
export async function axeViolations(page: Page) {
  expect(page.frames(), 'axe would have to run in each frame').toHaveLength(1);
  if (!(await page.evaluate(() => 'axe' in window))) await page.evaluate(AXE);
  return page.evaluate(async () => {
    // Every element is still checked. Only the descriptions of those that pass are left out.
    const { violations } = await (window as unknown as { axe: typeof axe }).axe.run({
      resultTypes: ['violations'],
    });
    return violations.flatMap(({ id, impact, nodes }) => nodes.map(({ html }) => ({ id, impact, html })));
  });
}

/** The screen has loaded, has no serious axe finding, and does not scroll sideways. */
export async function expectSound(page: Page) {
  await expect(page.getByRole('status', { name: 'Loading' })).toHaveCount(0);
  const serious = (await axeViolations(page)).filter(
    ({ impact }) => impact === 'serious' || impact === 'critical',
  );
  expect.soft(serious, page.url()).toEqual([]);
  const overflow = await page.evaluate(
    () => document.documentElement.scrollWidth - document.documentElement.clientWidth,
  );
  expect.soft(overflow, `${page.url()} scrolls sideways`).toBe(0);
}
