// `npm start`: installs and builds whatever is out of date, then becomes `warmfront start`.
import './setup/node-version.js';
import { spawnSync } from 'node:child_process';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';
import { alreadyRunning, DEFAULT_DATA_DIR } from '../lib/runtime/data-dir.js';
import { lockHolder } from '../lib/runtime/lock.js';
import { projectRoot } from '../lib/runtime/project.js';
import { exitWith } from '../lib/runtime/start-error.js';
import { browserScripts, client, dashboard, processes } from './setup/builds.js';
import { install } from './setup/install.js';
import { stopWithNpm } from './setup/npm-parent.js';
import { runSteps } from './setup/steps.js';

const command = join(projectRoot, 'dist/warmfront.js');
const flags = process.argv.slice(2);

async function prepare() {
  // Parsed loosely: the command itself validates the flags.
  const { values } = parseArgs({
    args: flags,
    strict: false,
    options: {
      'data-dir': { type: 'string' },
      role: { type: 'string' },
      help: { type: 'boolean', short: 'h' },
    },
  });
  const starts = !values.help && !values.check;

  // Nothing may be installed or built under a Warmfront that is running. The command reports an unreadable folder.
  const dataDir = resolve(String(values['data-dir'] ?? DEFAULT_DATA_DIR));
  const holder = await lockHolder(dataDir).catch(() => undefined);
  if (holder && !values.help) throw alreadyRunning(dataDir, holder);
  if (!holder) await runSteps([install, client, browserScripts, processes]);

  if (!starts || values.role === 'proxy' || values.role === 'worker' || dashboard.isCurrent()) return;
  // A mistyped flag or a taken port should not cost a long build.
  const { status } = spawnSync(process.execPath, [command, 'start', ...flags, '--check'], {
    stdio: ['ignore', 'ignore', 'inherit'],
  });
  if (status !== 0) process.exit(status ?? 1);
  await runSteps([dashboard]);
}

stopWithNpm('start');
await prepare().catch(exitWith);
process.argv.splice(1, 1, command, 'start');
await import(pathToFileURL(command).href);
