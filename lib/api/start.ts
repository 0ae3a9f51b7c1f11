import { openDatabase } from '@/lib/db/client';
import type { ChildConfig, Running } from '@/lib/runtime/child';
import { createLogger } from '@/lib/runtime/logging/log';
import { databaseProblem } from '@/lib/runtime/monitor/responder';
import { projectRoot } from '@/lib/runtime/project';
import { prepareFirstAdmin } from '@/lib/services/user/prepare-first-admin';
import { installEnvironment } from './environment';
import { followProcessStatus } from './process-status';
import { type OpenApp, serveDashboard } from './server';

/** Starts the dashboard process: opens what the routes share, prepares the first admin and serves the app. */
export async function startDashboard(config: ChildConfig, openApp: OpenApp): Promise<Running> {
  const db = openDatabase(config.databaseUrl);
  const log = createLogger('dashboard');
  installEnvironment({ config, db, log, projectRoot, processes: followProcessStatus() });

  const [setupPath, server] = await Promise.all([
    prepareFirstAdmin(db, {
      email: process.env.WARMFRONT_ADMIN_EMAIL,
      password: process.env.WARMFRONT_ADMIN_PASSWORD,
    }),
    serveDashboard(config, log, openApp),
  ]);
  if (setupPath) process.send?.({ type: 'setup-link', path: setupPath });

  return {
    problem: () => databaseProblem(db.$queryRaw`SELECT 1`),
    async stop() {
      await server.stop();
      await db.$disconnect();
    },
  };
}
