import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

/**
 * @param {string} folder
 * @returns {string}
 */
function findRoot(folder) {
  if (existsSync(join(folder, 'package.json'))) return folder;
  if (dirname(folder) === folder) throw new Error('Warmfront cannot find its own package.json.');
  return findRoot(dirname(folder));
}

/** The folder of package.json, whether this runs from its source or from a bundle in dist/. */
export const projectRoot = findRoot(dirname(fileURLToPath(import.meta.url)));
