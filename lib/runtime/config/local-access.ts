import { open, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { writePrivate } from '@/lib/runtime/files';
import { lockHolder } from '@/lib/runtime/lock';

/** Lets the command line on this machine reach the dashboard. Whoever can read this file can read the secret beside it too. */

const FILE = 'cli.json';

const accessSchema = z.object({ server: z.url(), token: z.string(), pid: z.int() });

export interface LocalAccess {
  server: string;
  /** An admin token that lasts for one run. */
  token: string;
}

export function writeLocalAccess(dataDir: string, access: LocalAccess): Promise<void> {
  return writePrivate(join(dataDir, FILE), JSON.stringify({ ...access, pid: process.pid }));
}

export function removeLocalAccess(dataDir: string): Promise<void> {
  return rm(join(dataDir, FILE), { force: true });
}

/** Nothing unless the run that wrote it still holds the directory: after a crash, its port may be anyone's. */
export async function readLocalAccess(
  dataDir: string,
): Promise<(LocalAccess & { ownFile: boolean }) | undefined> {
  const file = await open(join(dataDir, FILE)).catch(() => undefined);
  if (!file) return undefined;
  try {
    const { pid, ...access } = accessSchema.parse(JSON.parse(await file.readFile('utf8')));
    if (pid !== (await lockHolder(dataDir))) return undefined;
    return { ...access, ownFile: (await file.stat()).uid === process.getuid?.() };
  } catch {
    // A damaged file gives no access, like a missing one.
    return undefined;
  } finally {
    await file.close();
  }
}
