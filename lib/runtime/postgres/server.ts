import { spawn } from 'node:child_process';
import { appendFileSync, renameSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { freePort } from '@/lib/runtime/network/ports';
import { waitForExit, type ServiceProcess, type Service, stopProcess } from '@/lib/runtime/service';
import { type Cluster, DATABASE_USER, type ClusterLocation, POSTGRES_ENV, prepareCluster } from './cluster';
import { readPostmaster, stopOrphanedServer } from './postmaster';

const LOG_BYTES = 5 * 2 ** 20;

/**
 * The shell becomes PostgreSQL, and leaves behind a watchdog on the supervisor's pipe. When the pipe closes
 * without a line, the supervisor was killed, and the watchdog shuts the server down.
 */
const WITH_WATCHDOG = 'exec 3<&0; (read -r _ <&3 || kill -INT $$; exit 0) 2>/dev/null & exec "$0" "$@" 3<&-';

export interface EmbeddedPostgres extends Service {
  /** The same for every launch, so that clients reconnect after a restart. */
  url: string;
}

function appendLog(file: string, line: string): void {
  try {
    if ((statSync(file, { throwIfNoEntry: false })?.size ?? 0) > LOG_BYTES) renameSync(file, `${file}.1`);
    appendFileSync(file, `${line}\n`, { mode: 0o600 });
  } catch {
    console.error(line);
  }
}

async function launch(cluster: Cluster, settings: string[], logFile: string): Promise<ServiceProcess> {
  await stopOrphanedServer(cluster.directory);
  const command = [join(cluster.binaries, 'postgres'), '-D', cluster.directory];
  const child = spawn('/bin/sh', ['-c', WITH_WATCHDOG, ...command, ...settings.map((pair) => `--${pair}`)], {
    ...cluster.user,
    cwd: '/',
    env: POSTGRES_ENV,
    stdio: ['pipe', 'ignore', 'pipe'],
    // Out of reach of Ctrl-C, so that it stops last and the other processes can save their work.
    detached: true,
  });
  // Node closes a child's stdin when the child exits, so only an orderly stop can dismiss the watchdog first.
  child.stdin.on('error', () => undefined);

  let lastError = '';
  createInterface({ input: child.stderr }).on('line', (line) => {
    appendLog(logFile, line);
    lastError = /(?:FATAL|PANIC|postgres): +(.*)/.exec(line)?.[1] ?? lastError;
  });

  let running = true;
  const ended = waitForExit(child).then((exitReason) => {
    running = false;
    return lastError ? `${exitReason}: ${lastError}` : exitReason;
  });
  const waitUntilReady = async (): Promise<boolean> => {
    while (running) {
      const postmaster = await readPostmaster(cluster.directory);
      if (postmaster?.ready && postmaster.pid === child.pid) return true;
      await sleep(15);
    }
    return false;
  };
  const stop = (): Promise<void> => {
    child.stdin.end('\n');
    return stopProcess(child, ended, { signal: 'SIGINT', killSignal: 'SIGQUIT', timeoutMs: 20_000 });
  };
  return { ready: waitUntilReady(), ended, stop };
}

export function embeddedUrl(password: string, port: number): string {
  return `postgresql://${DATABASE_USER}:${password}@127.0.0.1:${port}/postgres`;
}

/** The data directory's own PostgreSQL, on loopback. Without `durable` it skips disk flushes, for tests. */
export async function embeddedPostgres(
  dataDir: string,
  location: ClusterLocation,
  { durable } = { durable: true },
): Promise<EmbeddedPostgres> {
  const cluster = await prepareCluster(dataDir, location, durable);
  const port = await freePort();
  const settings = [
    'listen_addresses=127.0.0.1',
    `port=${port}`,
    'unix_socket_directories=',
    'max_connections=300',
    'timezone=UTC',
    'log_checkpoints=off',
    `fsync=${durable ? 'on' : 'off'}`,
  ];
  return {
    name: 'database',
    url: embeddedUrl(cluster.password, port),
    launch: () => launch(cluster, settings, join(dataDir, 'postgres.log')),
  };
}
