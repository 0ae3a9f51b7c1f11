import { execFile, spawn } from 'node:child_process';
import { cp, symlink, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { projectRoot } from '@/lib/runtime/project';
import { waitForExit } from '@/lib/runtime/service';
import { removeFolder, tempFolder } from '@/test/support/folders';
import { visitAt } from '@/test/support/http';
import { eventually, freePort } from '@/test/support/wait';
import type { RunningOrigin } from './php';

const NEXT = join(projectRoot, 'node_modules/next/dist/bin/next');

/** Builds a copy of `next-app` for production, and serves it on loopback. */
export async function startNextApp(): Promise<RunningOrigin> {
  const cwd = await tempFolder();
  await symlink(join(projectRoot, 'node_modules'), join(cwd, 'node_modules'));
  // The bundler follows a link only to somewhere under its root.
  const config = {
    turbopack: { root: '/' },
    agentRules: false,
    experimental: {
      cpus: 1,
      turbopackMinify: false,
      turbopackSourceMaps: false,
      turbopackFileSystemCacheForBuild: false,
    },
  };
  await writeFile(join(cwd, 'next.config.mjs'), `export default ${JSON.stringify(config)};`);
  await cp(join(import.meta.dirname, 'next-app'), cwd, { recursive: true });
  const env = { ...process.env, NODE_ENV: 'production' as const, NEXT_TELEMETRY_DISABLED: '1' };
  await promisify(execFile)(process.execPath, [NEXT, 'build'], { cwd, env });
  const port = await freePort();
  const child = spawn(process.execPath, [NEXT, 'start', '-H', '127.0.0.1', '-p', String(port)], {
    cwd,
    env,
    stdio: 'ignore',
  });
  const ended = waitForExit(child);
  const url = `http://127.0.0.1:${port}`;
  await eventually(() => visitAt(port, url));
  return {
    url,
    async stop() {
      child.kill('SIGKILL');
      await ended;
      await removeFolder(cwd);
    },
  };
}
