import { existsSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { projectRoot } from '../../lib/runtime/project.js';
import { runTool } from './run.js';

/** npm writes this last, so an install that was cut short leaves none. */
const INSTALLED = join(projectRoot, 'node_modules/.package-lock.json');

/**
 * @param {string} file
 * @returns {Record<string, { version: string, optional?: boolean }>}
 */
function packagesOf(file) {
  return JSON.parse(readFileSync(file, 'utf8')).packages;
}

/** Whether node_modules holds what the lock file names, whoever installed it. */
function isInstalled() {
  if (!existsSync(INSTALLED)) return false;
  const installed = packagesOf(INSTALLED);
  return Object.entries(packagesOf(join(projectRoot, 'package-lock.json'))).every(([path, wanted]) => {
    const found = installed[path];
    return path === '' || (found ? found.version === wanted.version : wanted.optional);
  });
}

/**
 * The npm that started this process. The one on a script's PATH is an npm 6 that http-cache-tests brings along.
 * @returns {string[]}
 */
export function npmCommand() {
  const started = process.env.npm_execpath;
  return started && basename(started) === 'npm-cli.js' ? [process.execPath, started] : ['npm'];
}

/** @type {import('./steps.js').Step} */
export const install = {
  title: 'Installing packages',
  isCurrent: isInstalled,
  async run() {
    const verb = existsSync(INSTALLED) ? ['install', '--no-save'] : ['ci'];
    // The build needs the development packages, also under NODE_ENV=production.
    await runTool('npm install', [
      ...npmCommand(),
      ...verb,
      '--include=dev',
      '--include=optional',
      '--ignore-scripts',
    ]);
  },
};
