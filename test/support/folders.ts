import { mkdtemp, realpath, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { recordedLocation } from '@/lib/runtime/postgres/cluster';

/** An empty folder with mode 0700. */
export async function tempFolder(): Promise<string> {
  return realpath(await mkdtemp(join(tmpdir(), 'warmfront-test-')));
}

export function removeFolder(folder: string): Promise<void> {
  return rm(folder, { recursive: true, force: true, maxRetries: 5 });
}

/** Removes a data directory, and the database that root had to keep outside it. */
export async function removeDataDir(dataDir: string): Promise<void> {
  const home = await recordedLocation(dataDir);
  if (home) await removeFolder(home);
  await removeFolder(dataDir);
}
