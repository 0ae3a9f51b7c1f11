import { createHash } from 'node:crypto';
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join, resolve } from 'node:path';
import { lockFolder } from '../../lib/runtime/lock.js';
import { projectRoot } from '../../lib/runtime/project.js';
import { withProgress } from './run.js';

/**
 * @typedef {object} Step
 * @property {string} title
 * @property {() => boolean} isCurrent
 * @property {() => Promise<void>} run
 */

/**
 * The files at or under these paths, without tests.
 * @param {string[]} paths
 * @param {string} [root]
 * @returns {string[]}
 */
export function filesUnder(paths, root = projectRoot) {
  return paths.flatMap((path) => {
    const found = statSync(join(root, path), { throwIfNoEntry: false });
    if (!found?.isDirectory()) return found && !path.endsWith('.test.ts') ? [path] : [];
    const inside = readdirSync(join(root, path)).filter((name) => !name.startsWith('.'));
    return filesUnder(
      inside.map((name) => join(path, name)),
      root,
    );
  });
}

/**
 * Replaces a file atomically, so that a process that is starting never reads half of it.
 * @param {string} file
 * @param {string | Uint8Array} content
 * @param {number} [mode]
 */
export function replaceFile(file, content, mode) {
  writeFileSync(`${file}.new`, content, { mode });
  renameSync(`${file}.new`, file);
}

/**
 * A step that runs again only when the content of what it reads has changed.
 * @param {object} options
 * @param {string} options.title
 * @param {string} options.stamp Kept among the step's output, so that deleting the output repeats the step.
 * @param {string[]} options.sources Files and folders that it always reads.
 * @param {() => Promise<string[]>} [options.imports] Finds the other files that those import.
 * @param {() => Promise<void>} options.build
 * @param {string} [root]
 * @returns {Step}
 */
export function cachedStep({ title, stamp, sources, imports, build }, root = projectRoot) {
  const stampFile = resolve(root, stamp);
  /** @param {string[]} imported */
  const digest = (imported) => {
    const hash = createHash('sha256');
    for (const file of [...new Set(filesUnder([...sources, ...imported], root))].sort()) {
      const content = readFileSync(join(root, file));
      hash.update(`${file}\0${content.length}\0`).update(content);
    }
    return hash.digest('hex');
  };
  return {
    title,
    isCurrent() {
      if (!existsSync(stampFile)) return false;
      const [recorded, ...imported] = readFileSync(stampFile, 'utf8').split('\n');
      return recorded === digest(imported);
    },
    async run() {
      rmSync(stampFile, { force: true });
      const imported = (await imports?.()) ?? [];
      // Taken first, so that an edit made during the build counts as a change.
      const before = digest(imported);
      await build();
      replaceFile(stampFile, [before, ...imported].join('\n'));
    },
  };
}

/**
 * Runs the steps that are out of date, in order. Of several processes in one clone, one builds and the rest wait.
 * @param {Step[]} steps
 * @returns {Promise<void>}
 */
export async function runSteps(steps) {
  if (steps.every((step) => step.isCurrent())) return;
  const folder = join(projectRoot, 'dist');
  mkdirSync(folder, { recursive: true });
  let waiting = false;
  const lock = await lockFolder(folder, (pid) => {
    if (!waiting) console.log(`Waiting for process ${pid} to finish building…`);
    waiting = true;
  });
  try {
    for (const step of steps) if (!step.isCurrent()) await withProgress(step.title, step.run);
  } finally {
    lock.release();
  }
}
