import { join } from 'node:path';
import { defineConfig } from '@playwright/test';
import { projectRoot } from '@/lib/runtime/project';
import shared from '@/playwright.config';

export default defineConfig(shared, {
  testDir: '.',
  globalSetup: join(projectRoot, 'test/support/build.ts'),
  outputDir: join(projectRoot, 'test-results/wordpress'),
});
