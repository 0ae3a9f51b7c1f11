import { spawnSync } from 'node:child_process';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { readIfPresent } from '@/lib/runtime/files';
import { errorCode, StartError } from '@/lib/runtime/start-error';

const STOP_TIMEOUT_MS = 60_000;

/** Reads postmaster.pid: the first line is the server's process ID, the fourth its port and the eighth its state. */
export async function readPostmaster(
  directory: string,
): Promise<{ pid: number; port: number; ready: boolean } | undefined> {
  const lines = (await readIfPresent(join(directory, 'postmaster.pid')))?.split('\n');
  return lines && { pid: Number(lines[0]), port: Number(lines[3]), ready: lines[7]?.trim() === 'ready' };
}

/** After a reboot or in a new container, the recorded process ID may belong to any other program. */
async function servesCluster(pid: number, directory: string): Promise<boolean> {
  if (!(pid > 0)) return false;
  const command =
    process.platform === 'linux'
      ? (await readIfPresent(`/proc/${pid}/cmdline`))?.replaceAll('\0', ' ')
      : spawnSync('ps', ['-ww', '-o', 'command=', '-p', String(pid)], { encoding: 'utf8' }).stdout;
  return command?.includes(`postgres -D ${directory} `) ?? false;
}

/** Stops a server that outlived its supervisor, and removes the PID file of one that was killed. */
export async function stopOrphanedServer(directory: string): Promise<void> {
  const postmaster = await readPostmaster(directory);
  if (!postmaster) return;
  const deadline = Date.now() + STOP_TIMEOUT_MS;
  while (await servesCluster(postmaster.pid, directory)) {
    if (Date.now() > deadline) {
      throw new StartError(`PostgreSQL from an earlier start (process ${postmaster.pid}) does not stop.`);
    }
    try {
      process.kill(postmaster.pid, 'SIGINT');
    } catch (error) {
      if (errorCode(error) !== 'ESRCH') throw error;
    }
    await sleep(50);
  }
  await rm(join(directory, 'postmaster.pid'), { force: true });
}
