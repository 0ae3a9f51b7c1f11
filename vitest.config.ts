import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import { BaseSequencer, type TestSpecification } from 'vitest/node';

/** Short files that take long, mostly because they start the whole product again and again. */
const SLOW = /\/test\/(?:install|runtime|faults|conformance|origins|optimize)\//;

/** Starts the slow files first, so that none is left running alone at the end. On a fresh clone Vitest goes by size. */
class SlowestFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]) {
    const rank = ({ moduleId }: TestSpecification) => (SLOW.test(moduleId) ? 0 : 1);
    return (await super.sort(files)).sort((a, b) => rank(a) - rank(b));
  }
}

const cores = availableParallelism();

export default defineConfig({
  resolve: { alias: { '@': fileURLToPath(new URL('.', import.meta.url)) } },
  test: {
    // Loading the modules afresh for each file takes longer than most files' tests, so a file must undo what it changes.
    isolate: false,
    sequence: { sequencer: SlowestFirst },
    testTimeout: 60_000,
    hookTimeout: 120_000,
    env: { WARMFRONT_LOG_LEVEL: 'silent' },
    projects: [
      {
        extends: true,
        test: {
          name: 'unit',
          include: ['{lib,components,demo,scripts}/**/*.test.ts'],
          maxWorkers: cores,
          sequence: { groupOrder: 1 },
        },
      },
      {
        extends: true,
        test: {
          name: 'integration',
          include: ['test/**/*.test.ts'],
          // These wait on sockets and processes for about half of their time. The shared PostgreSQL's connections set the cap.
          maxWorkers: Math.min(cores + 2, 8),
          sequence: { groupOrder: 2 },
          setupFiles: 'test/support/reset-clock.ts',
          // PostgreSQL starts only when a run includes one of these files.
          globalSetup: 'test/support/global-setup.ts',
        },
      },
    ],
  },
});
