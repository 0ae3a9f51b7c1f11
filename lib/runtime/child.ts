import { z } from 'zod';
import { createLogger } from './logging/log';
import { hideFromLogs, passwordsIn } from './logging/scrub';
import type { Monitored } from './monitor/protocol';
import { respondToMonitor } from './monitor/responder';
import { StartError } from './start-error';

/** The variable in which the supervisor hands each child process its configuration. */
export const CHILD_CONFIG_VARIABLE = 'WARMFRONT_CHILD_CONFIG';

/** A child that has not stopped by then exits anyway, so that it never keeps a port from the next start. */
export function stopTimeoutMs({ drainSeconds = 3 }: Pick<ChildConfig, 'drainSeconds'>): number {
  return (drainSeconds + 7) * 1000;
}

const childConfigSchema = z.object({
  dataDir: z.string(),
  databaseUrl: z.string(),
  redisUrl: z.string().optional(),
  secret: z.string(),
  apiToken: z.string().optional(),
  /** For the command line on this machine. Only the dashboard is given it. */
  localToken: z.string().optional(),
  oidc: z
    .object({ issuer: z.string(), clientId: z.string(), clientSecret: z.string(), name: z.string() })
    .optional(),
  /** Proxies in front of the dashboard, whose X-Forwarded-For is trusted. */
  trustedProxies: z.array(z.string()).optional(),
  mirrors: z.record(z.string(), z.string()).optional(),
  host: z.string(),
  port: z.int(),
  proxyHost: z.string(),
  proxyPort: z.int(),
  httpsPort: z.int().optional(),
  acmeDirectory: z.string().optional(),
  /** How long a slow client is waited for, and how long requests in flight are at a stop. */
  clientSeconds: z.number().optional(),
  drainSeconds: z.number().optional(),
  /** The supervisor will ask for readiness and metrics. */
  monitored: z.boolean().optional(),
  /** Which of the machine's proxy processes this is, from 0, and how many there are. */
  proxyIndex: z.int().default(0),
  proxyWorkers: z.int().default(1),
  /** On unless this is false. */
  fastLane: z.boolean().optional(),
  /** Budgets for the whole machine. Proxy processes divide the memory and share the disk. */
  memoryBytes: z.number(),
  diskBytes: z.number(),
});

export type ChildConfig = z.infer<typeof childConfigSchema>;

function readChildConfig(): ChildConfig {
  const text = process.env[CHILD_CONFIG_VARIABLE];
  if (!text) throw new Error('This process is started by "warmfront start".');
  return childConfigSchema.parse(JSON.parse(text));
}

export interface Running extends Monitored {
  stop(): Promise<void>;
}

/** The supervisor prints a StartError as one line. Any other error is logged with its stack. Both end the process. */
function reportStartError(error: unknown): Promise<never> {
  if (!(error instanceof StartError) || !process.connected) {
    logCrash(error);
    process.exit(1);
  }
  return new Promise(() => process.send?.({ type: 'refused', reason: error.message }, () => process.exit(1)));
}

export function hideSecrets({
  secret,
  apiToken,
  localToken,
  oidc,
  databaseUrl,
  redisUrl,
}: ChildConfig): void {
  const { WARMFRONT_ADMIN_PASSWORD, WARMFRONT_METRICS_TOKEN } = process.env;
  hideFromLogs(
    secret,
    apiToken,
    localToken,
    oidc?.clientSecret,
    WARMFRONT_ADMIN_PASSWORD,
    WARMFRONT_METRICS_TOKEN,
  );
  hideFromLogs(...passwordsIn(databaseUrl), ...passwordsIn(redisUrl));
}

/** Node would print every property of the error. Next has a listener of its own, which keeps the dashboard running. */
function logCrash(error: unknown): void {
  createLogger('process').fatal({ err: error }, 'An error was not handled.');
  if (process.listenerCount('uncaughtException') === 1) process.exit(1);
}

/** Runs a child's job: tells the supervisor when it is ready, and stops on a signal or when the supervisor is gone. */
export async function runChild(start: (config: ChildConfig) => Promise<Running>): Promise<void> {
  const config = readChildConfig();
  hideSecrets(config);
  process.on('uncaughtException', logCrash);
  const starting = start(config);
  let stopping: Promise<never> | undefined;
  const stop = (): void => {
    setTimeout(() => process.exit(1), stopTimeoutMs(config));
    stopping ??= starting.then((running) => running.stop()).then(() => process.exit(0));
  };
  process.on('SIGTERM', stop).on('SIGINT', stop).on('SIGHUP', stop).on('disconnect', stop);
  // The supervisor may have gone while this process was still loading.
  if (process.send && !process.connected) stop();
  const running = await starting.catch(reportStartError);
  if (config.monitored) await respondToMonitor(running);
  if (process.connected) process.send?.({ type: 'ready' });
}
