import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import type { Running } from './child';
import { readIfPresent, writePrivate } from './files';

const PREFIX = 'warmfront-worker-';

function remove(folder: string): Promise<void> {
  return rm(folder, { recursive: true, force: true, maxRetries: 5 }).catch(() => undefined);
}

/**
 * Gives this process a temporary folder of its own, and removes the one that a killed worker left, with its
 * browser profiles. It is not in the data directory, because Chromium puts a socket there, whose path must be short.
 */
export async function withScratchFolder(dataDir: string, start: () => Promise<Running>): Promise<Running> {
  const pathFile = join(dataDir, 'worker-scratch');
  const previous = await readIfPresent(pathFile);
  if (previous && basename(previous).startsWith(PREFIX)) await remove(previous);
  // A full disk must not keep the worker from the jobs that need none.
  const folder = await mkdtemp(join(tmpdir(), PREFIX)).catch(() => undefined);
  if (!folder) return start();
  await writePrivate(pathFile, folder).catch(() => undefined);
  process.env.TMPDIR = folder;
  const running = await start();
  return {
    ...running,
    stop: () => running.stop().finally(() => Promise.all([remove(folder), remove(pathFile)])),
  };
}
