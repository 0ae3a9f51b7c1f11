import { readdirSync, statSync, watch } from 'node:fs';
import { basename, join } from 'node:path';
import { errorCode } from '../../lib/runtime/start-error.js';

/** An editor's save, or a checkout, is several events. They are reported together once none has come for this long. */
const DEBOUNCE_MS = 40;

/** Hidden files, editors' backups and tests. */
const IGNORED_NAME = /^[.#]|~$|\.test\.tsx?$/;

/**
 * Reports the files that are saved, added or deleted. Each folder has its own watcher, because on Linux
 * Node's recursive one loses a file that an editor saves by renaming another over it.
 * @param {object} options Paths are relative to `root`.
 * @param {string} options.root
 * @param {string[]} options.paths Files and folders directly in `root`. Folders are watched to any depth.
 * @param {string[]} options.except
 * @param {(files: string[]) => void} onChange
 * @returns {() => void} Stops watching.
 */
export function watchFiles({ root, paths, except }, onChange) {
  /** @type {Map<string, import('node:fs').FSWatcher>} */
  const watchers = new Map();
  /** @type {Set<string>} */
  const changed = new Set();
  /** @type {NodeJS.Timeout | undefined} */
  let timer;

  /** @param {string} path */
  const isWanted = (path) =>
    paths.includes(path.split('/')[0] ?? '') && !except.includes(path) && !IGNORED_NAME.test(basename(path));

  function report() {
    const files = [...changed];
    changed.clear();
    onChange(files);
  }

  /** @param {string} path A folder that has been replaced needs new watchers, also for what is inside it. */
  function unwatch(path) {
    for (const [folder, watcher] of watchers) {
      if (!`${folder}/`.startsWith(`${path}/`)) continue;
      watcher.close();
      watchers.delete(folder);
    }
  }

  /** @param {string} folder */
  function watchIfFolder(folder) {
    try {
      if (!statSync(join(root, folder)).isDirectory()) return;
      const watcher = watch(join(root, folder), (_event, name) => {
        const path = join(folder, name ?? '');
        if (!isWanted(path)) return;
        unwatch(path);
        watchIfFolder(path);
        changed.add(path);
        clearTimeout(timer);
        timer = setTimeout(report, DEBOUNCE_MS);
      });
      watchers.set(folder, watcher);
      const inside = readdirSync(join(root, folder)).map((name) => join(folder, name));
      inside.filter(isWanted).forEach(watchIfFolder);
    } catch (error) {
      if (errorCode(error) !== 'ENOENT' && errorCode(error) !== 'ENOTDIR') throw error;
    }
  }

  watchIfFolder('.');
  return () => {
    clearTimeout(timer);
    for (const watcher of watchers.values()) watcher.close();
  };
}
