import { installEnvironment } from '@/lib/api/environment';
import { followProcessStatus } from '@/lib/api/process-status';
import { serveDashboard } from '@/lib/api/server';
import { openDatabase } from '@/lib/db/client';
import { runChild } from '@/lib/runtime/child';
import { keepHeapHeadroom } from '@/lib/runtime/heap';
import { createLogger } from '@/lib/runtime/logging/log';
import { databaseProblem } from '@/lib/runtime/monitor/responder';
import { projectRoot } from '@/lib/runtime/project';
import { prepareFirstAdmin } from '@/lib/services/user/prepare-first-admin';

keepHeapHeadroom(64);
await runChild(async (config) => {
  const db = openDatabase(config.databaseUrl);
  const log = createLogger('dashboard');
  installEnvironment({ config, db, log, projectRoot, processes: followProcessStatus() });

  const [setupPath, server] = await Promise.all([
    prepareFirstAdmin(db, {
      email: process.env.WARMFRONT_ADMIN_EMAIL,
      password: process.env.WARMFRONT_ADMIN_PASSWORD,
    }),
    serveDashboard(config, log),
  ]);
  if (setupPath) process.send?.({ type: 'setup-link', path: setupPath });

  return {
    problem: () => databaseProblem(db.$queryRaw`SELECT 1`),
    async stop() {
      await server.stop();
      await db.$disconnect();
    },
  };
});
