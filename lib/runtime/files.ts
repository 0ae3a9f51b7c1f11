import { randomBytes } from 'node:crypto';
import { accessSync, constants, statSync } from 'node:fs';
import { readFile, rename, writeFile } from 'node:fs/promises';
import { errorCode } from './start-error';

export async function readIfPresent(file: string): Promise<string | undefined> {
  try {
    return await readFile(file, 'utf8');
  } catch (error) {
    if (errorCode(error) === 'ENOENT' || errorCode(error) === 'ESRCH') return undefined;
    throw error;
  }
}

/** Writes a file that only its owner can read. A crash leaves it whole or absent. */
export async function writePrivate(file: string, text: string): Promise<void> {
  await writeFile(`${file}.new`, text, { mode: 0o600, flush: true });
  await rename(`${file}.new`, file);
}

/** The secret in `file`, generated on first use. */
export async function storedSecret(file: string): Promise<string> {
  const stored = (await readIfPresent(file))?.trim();
  if (stored) return stored;
  const secret = randomBytes(32).toString('hex');
  await writePrivate(file, `${secret}\n`);
  return secret;
}

export function isExecutable(file: string): boolean {
  try {
    accessSync(file, constants.X_OK);
    return statSync(file).isFile();
  } catch {
    return false;
  }
}
