import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { waitForExit } from '@/lib/runtime/service';

/** How native code crashes on a damaged file. Running out of memory is an abort too, so the files are checked first. */
const NATIVE_FAULT = /^killed by SIG(?:BUS|SEGV|ABRT|FPE|ILL|TRAP)$/;

/** Visitors wait meanwhile, so a cache that is too large to check in this time is discarded. */
const CHECK_TIMEOUT_MS = 10_000;

async function isIntact(directory: string, bundleFolder: string): Promise<boolean> {
  if (!existsSync(join(directory, 'data.mdb'))) return true;
  const child = spawn(process.execPath, [join(bundleFolder, 'check-files.js'), directory], {
    stdio: 'ignore',
    timeout: CHECK_TIMEOUT_MS,
    killSignal: 'SIGKILL',
  });
  await waitForExit(child);
  return child.pid === undefined || child.exitCode === 0;
}

/** After a proxy has crashed in native code, deletes the damaged files that would crash the next one too. */
export async function discardDamagedFiles(
  dataDir: string,
  exitReason: string,
  bundleFolder: string,
): Promise<string | undefined> {
  if (!NATIVE_FAULT.test(exitReason)) return undefined;
  const discarded: string[] = [];
  for (const directory of ['snapshot', 'cache'].map((name) => join(dataDir, name))) {
    if (await isIntact(directory, bundleFolder)) continue;
    try {
      for (const name of ['lock.mdb', 'data.mdb']) await rm(join(directory, name), { force: true });
      discarded.push(directory);
    } catch {
      // The proxy will fail again, and that is reported.
    }
  }
  if (discarded.length === 0) return undefined;
  return `The files in ${discarded.join(' and ')} were damaged. They are deleted, and will be rebuilt.`;
}
