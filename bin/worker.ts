import { runChild } from '@/lib/runtime/child';
import { createLogger } from '@/lib/runtime/log';
import { startWorker } from '@/lib/scheduler/worker';

await runChild((config) => startWorker(config, createLogger('worker')));
