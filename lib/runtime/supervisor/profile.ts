import { join } from 'node:path';
import type { Readable } from 'node:stream';
import type { ChildConfig } from '@/lib/runtime/child';
import { heapFlags } from '@/lib/runtime/heap';
import { projectRoot } from '@/lib/runtime/project';

/** The child processes. Each has a bundle of the same name. */
export type ProcessName = 'dashboard' | 'proxy' | 'worker' | 'demo';

/** How the processes are run. No flag or variable selects one: `npm run dev` passes its own from scripts/dev. */
export interface LaunchProfile {
  bundleFolder: string;
  umask: number;
  env(config: ChildConfig): Partial<NodeJS.ProcessEnv>;
  nodeFlags(name: ProcessName, config: ChildConfig): string[];
  /** Takes each child's standard output, which is otherwise inherited. */
  readOutput?(output: Readable): void;
  /** See `Service`. */
  waitsAfterFailedStart?: boolean;
  /** Called after the banner is printed. */
  onReady?(config: ChildConfig): void;
}

export const productionProfile: LaunchProfile = {
  bundleFolder: join(projectRoot, 'dist'),
  // Cached pages and the copy of the settings are for this user alone.
  umask: 0o077,
  env: () => ({
    NODE_ENV: 'production',
    // glibc otherwise keeps what each image or compression thread has freed.
    MALLOC_ARENA_MAX: '2',
  }),
  nodeFlags: (name, config) => heapFlags(name === 'proxy' ? config : undefined),
};
