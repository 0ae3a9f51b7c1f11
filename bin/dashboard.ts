import { openBuiltApp } from '@/lib/api/server';
import { startDashboard } from '@/lib/api/start';
import { runChild } from '@/lib/runtime/child';
import { keepHeapHeadroom } from '@/lib/runtime/heap';

keepHeapHeadroom(64);
await runChild((config) => startDashboard(config, openBuiltApp));
