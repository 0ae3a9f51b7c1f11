import { join } from 'node:path';
import { defineConfig } from '@playwright/test';
import { projectRoot } from '@/lib/runtime/project';
import shared from '@/playwright.config';
import { visitorBrowser } from '@/test/support/browser';

export default defineConfig(shared, {
  // Each worker would install a WordPress of its own.
  workers: 1,
  use: { launchOptions: await visitorBrowser() },
  testDir: '.',
  globalSetup: join(projectRoot, 'test/support/build.ts'),
  outputDir: join(projectRoot, 'test-results/wordpress'),
});
