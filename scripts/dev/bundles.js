import { EventEmitter, once } from 'node:events';
import { mkdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { projectRoot } from '../../lib/runtime/project.js';
import { causeOf } from '../../lib/runtime/start-error.js';
import { browserScripts, bundle, client } from '../setup/builds.js';
import { InterruptedError } from '../setup/run.js';
import { replaceFile, runSteps } from '../setup/steps.js';
import { watchFiles } from './watch.js';

/** Apart from the production bundles and their stamp, as Next keeps .next/dev apart from its build. */
export const DEV_BUNDLES = join(projectRoot, 'dist/dev');

const ENTRY_POINTS = [
  'scripts/dev/supervisor.ts',
  'scripts/dev/dashboard.ts',
  'bin/proxy.ts',
  'bin/worker.ts',
  'bin/demo.ts',
  'bin/check-files.ts',
];

/** Next watches its own sources. A save in app/ matters here only to a demo that a broken route kept from starting. */
const SOURCES = {
  root: projectRoot,
  paths: [
    'app',
    'bin',
    'demo',
    'lib',
    'prisma',
    'scripts',
    'next.config.js',
    'prisma.config.ts',
    'postcss.config.js',
    'package-lock.json',
  ],
  except: ['lib/db/generated', 'lib/optimize/built'],
};

/**
 * @typedef {object} Rebuild
 * @property {string[]} files What was saved since the last good build.
 * @property {string[]} bundles The names of those whose content has changed.
 * @property {number} startedAt
 * @typedef {EventEmitter<{ rebuilt: [Rebuild] }>} WatchedBundles
 */

/**
 * Builds the bundles, and again after each save. A failed build prints its errors and writes nothing.
 * @returns {Promise<WatchedBundles>} Resolves after the first good build.
 */
export async function watchBundles() {
  /** @type {WatchedBundles} */
  const events = new EventEmitter();
  /** @type {Map<string, string>} */
  const hashes = new Map();
  /** @type {Set<string>} */
  const saved = new Set();

  async function build() {
    const startedAt = Date.now();
    const files = [...saved];
    await runSteps([client, browserScripts]);
    const { outputFiles } = await bundle(ENTRY_POINTS, {
      entryNames: '[name]',
      outdir: DEV_BUNDLES,
      sourcemap: true,
    });
    const changed = outputFiles.filter(({ path, hash }) => hashes.get(path) !== hash);
    mkdirSync(DEV_BUNDLES, { recursive: true });
    for (const { path, contents, hash } of changed) {
      replaceFile(path, contents);
      hashes.set(path, hash);
    }
    for (const file of files) saved.delete(file);
    // A changed source map counts too, so that stack traces keep the right line numbers.
    const bundles = new Set(changed.map(({ path }) => basename(path).replace(/\.js(\.map)?$/, '')));
    events.emit('rebuilt', { files, bundles: [...bundles], startedAt });
  }

  let queue = Promise.resolve();
  /** @param {string[]} files */
  function queueBuild(files) {
    queue = queue.then(async () => {
      for (const file of files) saved.add(file);
      await build().catch((error) => {
        if (error instanceof InterruptedError) process.kill(process.pid, 'SIGTERM');
        else console.error(`warmfront: ${causeOf(error)}. Waiting for the next save.`);
      });
    });
  }

  watchFiles(SOURCES, queueBuild);
  queueBuild([]);
  await once(events, 'rebuilt');
  return events;
}
