import { existsSync } from 'node:fs';
import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';

export type Remember = <Value>(key: string, make: () => Promise<Value>) => Promise<Value>;

/** Keeps results with caching alone in a folder, since no change to the optimiser alters them. */
export function baselineIn(folder: string): Remember {
  return async <Value>(key: string, make: () => Promise<Value>) => {
    const file = join(folder, `${encodeURIComponent(key.replaceAll(' ', '_'))}.json`);
    if (existsSync(file)) return JSON.parse(await readFile(file, 'utf8')) as Value;
    const value = await make();
    await mkdir(folder, { recursive: true });
    await writeFile(file, JSON.stringify(value));
    return value;
  };
}
