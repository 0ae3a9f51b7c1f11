import { spawn, spawnSync } from 'node:child_process';
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, test } from 'vitest';
import { projectRoot } from '@/lib/runtime/project';
import { waitForExit } from '@/lib/runtime/service';
import { removeFolder, tempFolder } from './folders';
import { visitAt } from './http';
import { eventually, freePort } from './wait';

const binary = ['varnishd', '/usr/sbin/varnishd'].find((name) => spawnSync(name, ['-V']).status === 0);
const MISSING = 'varnishd is not installed';

/** A group of tests that need Varnish. Without it the group is skipped with that reason, except in CI. */
export function describeWithVarnish(name: string, define: () => void): void {
  if (binary || process.env.CI === 'true') describe(name, define);
  else test(name, ({ skip }) => skip(MISSING));
}

/** Varnish with the sample VCL, changed only in the port of its backend. */
export async function startVarnish(backendPort: number, token: string) {
  if (!binary) throw new Error(MISSING);
  const [folder, port] = await Promise.all([tempFolder(), freePort()]);
  const sample = await readFile(join(projectRoot, 'integrations/varnish/warmfront.vcl'), 'utf8');
  const vcl = join(folder, 'warmfront.vcl');
  await writeFile(vcl, sample.replace('"8080"', `"${backendPort}"`));
  const child = spawn(
    binary,
    [
      '-F',
      '-j',
      'none',
      '-T',
      'none',
      '-n',
      join(folder, 'work'),
      '-s',
      'malloc,16m',
      '-p',
      'thread_pool_min=10',
      '-a',
      `127.0.0.1:${port}`,
      '-f',
      vcl,
    ],
    { stdio: ['ignore', 'ignore', 'pipe'], env: { ...process.env, WARMFRONT_VARNISH_TOKEN: token } },
  );
  let printed = '';
  child.stderr.on('data', (chunk) => (printed += chunk));
  const ended = waitForExit(child);
  const url = `http://127.0.0.1:${port}`;
  await eventually(() => child.exitCode !== null || visitAt(port, url), 60_000);
  if (child.exitCode !== null) throw new Error(printed);
  return {
    url,
    port,
    async stop() {
      child.kill();
      await ended;
      await removeFolder(folder);
    },
  };
}
