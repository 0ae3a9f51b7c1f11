import { startProduct } from '@/test/support/product';
import { expect, test } from './fixtures';
import { submitSignIn } from './steps';

test('the first admin is made from the printed link, which then stops working', async ({ page }) => {
  const product = await startProduct({
    env: { WARMFRONT_ADMIN_EMAIL: undefined, WARMFRONT_ADMIN_PASSWORD: undefined },
  });
  try {
    await page.goto(product.url);
    await expect(page.getByRole('heading', { name: 'There is no admin yet' })).toBeVisible();

    const link = /http\S+\/setup\?token=\S+/.exec(product.output())![0];
    await page.goto(link);
    await page.getByLabel('Email').fill('owner@example.test');
    await page.getByLabel('Password').fill('short');
    await page.getByRole('button', { name: 'Create admin' }).click();
    await expect(page.getByLabel('Password')).toHaveAccessibleDescription(/^Use at least 8 characters/);
    await page.getByLabel('Password').fill('long enough now');
    await page.getByRole('button', { name: 'Create admin' }).click();
    await expect(page.getByText('No sites yet')).toBeVisible();

    await page.goto(link);
    await expect(page.getByRole('heading', { name: 'This link does not work' })).toBeVisible();
  } finally {
    await product.stop();
  }
});

test('signing in returns to the page that was asked for, and signing out ends it', async ({
  page,
  product,
  site,
}) => {
  const asked = `${site.page}?range=7d`;
  await page.goto(asked);
  await submitSignIn(page, product.admin);
  await expect(page).toHaveURL(asked);
  await expect(page.getByRole('button', { name: '7 days' })).toHaveAttribute('aria-pressed', 'true');

  await page.getByRole('button', { name: 'Sign out' }).click();
  await expect(page).toHaveURL(`${product.url}/sign-in`);
  await page.goto(asked);
  await expect(page.getByRole('heading', { name: 'Sign in' })).toBeVisible();
});

test('wrong passwords are throttled, in plain words', async ({ page, product }) => {
  const guess = { email: 'guess@example.test', password: 'not the password' };
  await page.goto(product.url);
  for (let attempt = 1; attempt <= 6; attempt++) {
    const answered = page.waitForResponse(/callback\/credentials/);
    await submitSignIn(page, guess);
    await answered;
    await expect(page.getByRole('main').getByRole('alert')).toContainText(
      attempt <= 5 ? 'The email or password is wrong.' : 'Too many sign-in attempts. Try again in',
    );
  }
  await expect(page.getByLabel('Email')).toHaveValue(guess.email);
});
