import { defineConfig } from '@playwright/test';
import { dashboardBrowser } from './test/support/browser';

export default defineConfig({
  // Each worker starts a product of its own. While one waits for a screen to refresh, another has the cores.
  workers: 3,
  forbidOnly: process.env.CI === 'true',
  timeout: 120_000,
  expect: { timeout: 20_000 },
  reporter: 'list',
  globalSetup: './test/support/build.ts',
  use: {
    launchOptions: await dashboardBrowser(),
    screenshot: 'only-on-failure',
  },
  testDir: 'e2e',
  outputDir: 'test-results/e2e',
});
