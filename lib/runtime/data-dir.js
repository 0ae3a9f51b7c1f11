import { accessSync, chmodSync, constants, mkdirSync, realpathSync } from 'node:fs';
import { dirname } from 'node:path';
import { lockFolder } from './lock.js';
import { causeOf, errorCode, StartError } from './start-error.js';

export const DEFAULT_DATA_DIR = '.warmfront';

/**
 * @param {string} dataDir
 * @param {number} pid
 * @returns {StartError}
 */
export function alreadyRunning(dataDir, pid) {
  return new StartError(
    `The data directory ${dataDir} is in use: Warmfront is already running there as process ${pid}. Stop it, or choose another --data-dir.`,
  );
}

/**
 * Creates the data directory if need be, and takes it for this process alone.
 * @param {string} path An absolute path.
 * @returns {Promise<{ dataDir: string, lock: import('./lock.js').Lock }>}
 */
export async function claimDataDir(path) {
  try {
    mkdirSync(dirname(path), { recursive: true });
    // Root runs PostgreSQL as another user, who must pass through. What is inside stays private.
    if (mkdirSync(path, { recursive: true })) chmodSync(path, process.getuid?.() === 0 ? 0o711 : 0o700);
    accessSync(path, constants.R_OK | constants.W_OK | constants.X_OK);
    const dataDir = realpathSync(path);
    const lock = await lockFolder(dataDir, (pid) => {
      throw alreadyRunning(dataDir, pid);
    });
    return { dataDir, lock };
  } catch (error) {
    if (error instanceof StartError) throw error;
    const cause = errorCode(error) === 'EEXIST' ? 'it is a file' : causeOf(error);
    throw new StartError(`Cannot use ${path} as the data directory: ${cause}.`);
  }
}
