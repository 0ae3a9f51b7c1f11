import { runChild } from '@/lib/runtime/child';
import { createLogger } from '@/lib/runtime/logging/log';
import { withScratchFolder } from '@/lib/runtime/scratch';
import { startWorker } from '@/lib/scheduler/worker';

await runChild((config) =>
  withScratchFolder(config.dataDir, () => startWorker(config, createLogger('worker'))),
);
