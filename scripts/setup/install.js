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

/** @type {import('./steps.js').Step} */
export const install = {
  title: 'Installing packages',
  isCurrent: isInstalled,
  async run() {
    const started = process.env.npm_execpath;
    const npm = started && basename(started) === 'npm-cli.js' ? [process.execPath, started] : ['npm'];
    const verb = existsSync(INSTALLED) ? ['install', '--no-save'] : ['ci'];
    // The build needs the development packages, also under NODE_ENV=production.
    await runTool('npm install', [
      ...npm,
      ...verb,
      '--include=dev',
      '--include=optional',
      '--ignore-scripts',
    ]);
  },
};
