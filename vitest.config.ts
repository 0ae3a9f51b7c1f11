import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  resolve: { alias: { '@': fileURLToPath(new URL('.', import.meta.url)) } },
  test: {
    include: ['{lib,test,demo}/**/*.test.ts'],
    testTimeout: 30_000,
    hookTimeout: 90_000,
    env: { WARMFRONT_LOG_LEVEL: 'silent' },
  },
});
