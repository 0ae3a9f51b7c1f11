import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  resolve: { alias: { '@': fileURLToPath(new URL('.', import.meta.url)) } },
  test: {
    testTimeout: 30_000,
    hookTimeout: 90_000,
    env: { WARMFRONT_LOG_LEVEL: 'silent' },
    projects: [
      { extends: true, test: { name: 'unit', include: ['{lib,components,demo,scripts}/**/*.test.ts'] } },
      {
        extends: true,
        // PostgreSQL starts only when a run includes one of these files.
        test: {
          name: 'integration',
          include: ['test/**/*.test.ts'],
          globalSetup: 'test/support/global-setup.ts',
        },
      },
    ],
  },
});
