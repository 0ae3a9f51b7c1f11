import { expect, type Page } from '@playwright/test';

/** What an operator does in the dashboard. The journeys against a staged origin and against WordPress share these. */

export async function submitSignIn(page: Page, { email, password }: { email: string; password: string }) {
  await page.getByLabel('Email').fill(email);
  await page.getByLabel('Password').fill(password);
  await page.getByRole('button', { name: 'Sign in' }).click();
}

export async function signIn(
  page: Page,
  product: { url: string; admin: { email: string; password: string } },
) {
  await page.goto(product.url);
  await submitSignIn(page, product.admin);
  await expect(page.getByRole('heading', { name: 'Sites', level: 1 })).toBeVisible();
}

export interface SiteInput {
  name: string;
  url: string;
  origin: string;
  preset?: string;
}

export async function fillSiteForm(page: Page, { name, url, origin, preset = 'generic' }: SiteInput) {
  await expect(page.getByRole('button', { name: 'Test origin' })).toBeEnabled();
  await page.getByLabel('Name').fill(name);
  await page.getByLabel('Public URL').fill(url);
  await page.getByLabel('Origin', { exact: true }).fill(origin);
  await page.getByLabel('Preset').selectOption(preset);
}

/** Ends on the site's overview, where the origin test's finding is shown. Returns the site's ID. */
export async function addSite(page: Page, site: SiteInput): Promise<string> {
  await page.getByRole('link', { name: 'Sites', exact: true }).click();
  await page.getByRole('link', { name: 'Add site' }).click();
  await fillSiteForm(page, site);
  await page.getByRole('button', { name: 'Add site' }).click();
  await expect(page.getByRole('heading', { name: 'Site added' })).toBeVisible();
  return new URL(page.url()).pathname.split('/').at(-1)!;
}

export async function openTab(
  page: Page,
  name: 'Overview' | 'Preload' | 'Purges' | 'Settings' | 'Connection',
) {
  const tab = page.getByRole('navigation', { name: 'Site' }).getByRole('link', { name });
  await tab.click();
  await expect(tab).toHaveAttribute('aria-current', 'page');
}

export async function saveSettings(page: Page) {
  await page.getByRole('button', { name: 'Save', exact: true }).click();
  await expect(page.getByText('Saved and live.')).toBeVisible();
}

/** With automatic preload off, a first visit is sure to be a miss. */
export async function setAutomaticPreload(page: Page, on: boolean) {
  await openTab(page, 'Settings');
  await page.getByRole('switch', { name: 'Preload automatically' }).setChecked(on);
  await saveSettings(page);
}

export async function excludePaths(page: Page, lines: string) {
  await openTab(page, 'Settings');
  await page.getByRole('textbox', { name: 'Excluded paths' }).fill(lines);
  await saveSettings(page);
}

async function clearThrough(
  page: Page,
  button: string,
  confirm: string,
  fields: Record<string, string> = {},
) {
  await page.getByRole('button', { name: button, exact: true }).click();
  const dialog = page.getByRole('dialog');
  for (const [label, text] of Object.entries(fields))
    await dialog.getByLabel(label, { exact: true }).fill(text);
  await dialog.getByRole('button', { name: confirm }).click();
  await expect(dialog).toBeHidden();
  await expect(page.getByText(/^Cleared /)).toBeVisible();
}

export async function clearAll(page: Page) {
  await clearThrough(page, 'Clear', 'Clear all pages');
}

export async function clearByUrl(page: Page, urls: string) {
  await clearThrough(page, 'Clear by URL', 'Clear URLs', { URLs: urls });
}

export async function clearByFlag(page: Page, flags: string) {
  await clearThrough(page, 'Clear by flag', 'Clear flags', { Flags: flags });
}

export async function clearAndPreload(page: Page) {
  await clearThrough(page, 'Clear and preload', 'Clear and start preload');
  await expect(page.getByText('Preload has started.')).toBeVisible();
}

/** Adds up the chart's points, from the table that stands for it in a screen reader. Poll it: figures lag by seconds. */
export async function readChart(page: Page) {
  const rows = await page
    .getByRole('table', { name: 'Requests over time' })
    .locator('tbody tr')
    .evaluateAll((elements) =>
      elements.map((row) => Array.from(row.querySelectorAll('td'), (cell) => Number(cell.textContent))),
    );
  const sum = (column: number) => rows.reduce((total, row) => total + row[column]!, 0);
  return { hit: sum(0), grace: sum(1), miss: sum(2), pass: sum(3) };
}
