// `npm run dev`: runs the product from its sources, and rebuilds and restarts what a saved file changes.
import './setup/node-version.js';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { lockFolder } from '../lib/runtime/lock.js';
import { exitWith, StartError } from '../lib/runtime/start-error.js';
import { DEV_BUNDLES, watchBundles } from './dev/bundles.js';
import { install } from './setup/install.js';
import { stopWithNpm } from './setup/npm-parent.js';
import { runSteps } from './setup/steps.js';

async function develop() {
  mkdirSync(DEV_BUNDLES, { recursive: true });
  const lock = await lockFolder(DEV_BUNDLES, (pid) => {
    throw new StartError(`"npm run dev" is already running in this clone, as process ${pid}.`);
  });
  process.on('exit', lock.release);

  await runSteps([install]);
  const bundles = await watchBundles();
  process.setSourceMapsEnabled(true);
  /** @type {typeof import('./dev/supervisor')} */
  const { supervise } = await import(pathToFileURL(join(DEV_BUNDLES, 'supervisor.js')).href);
  await supervise(bundles);
}

stopWithNpm('dev');
await develop().catch(exitWith);
process.exit();
