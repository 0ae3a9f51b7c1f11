import { queueStoredPages } from '@/lib/optimize/jobs/stored-pages';
import { recordVisits } from '@/lib/preload/queue/visits';
import { startProxy } from '@/lib/proxy/start';
import { runChild } from '@/lib/runtime/child';
import { keepHeapHeadroom } from '@/lib/runtime/heap';

keepHeapHeadroom(20);
await runChild((config) => startProxy(config, { recordVisits, queueStoredPages }));
