import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { describe, test } from 'vitest';
import { waitForExit } from '@/lib/runtime/service';
import { visitAt } from '@/test/support/http';
import { eventually, freePort } from '@/test/support/wait';

export interface RunningOrigin {
  url: string;
  stop(): Promise<void>;
}

/** A group of tests that need a Debian package. Without it the group is skipped with that reason, except in CI. */
export function describeWithPackage(name: string, define: () => void): void {
  if (existsSync(`/usr/share/${name}/index.php`) || process.env.CI === 'true') describe(name, define);
  else test(name, ({ skip }) => skip(`The Debian package ${name} is not installed`));
}

/** PHP's own web server on loopback. Sessions and the log go to `folder`. */
export async function startPhp(
  root: string,
  folder: string,
  { ini = {}, env = {} }: { ini?: Record<string, string>; env?: Record<string, string> },
): Promise<RunningOrigin> {
  const port = await freePort();
  const settings = Object.entries({ 'session.save_path': folder, error_log: `${folder}/php.log`, ...ini });
  const flags = settings.flatMap(([name, value]) => ['-d', `${name}=${value}`]);
  const child = spawn('php', [...flags, '-S', `127.0.0.1:${port}`, '-t', root], {
    stdio: 'ignore',
    env: { ...process.env, TMPDIR: folder, ...env },
  });
  const ended = waitForExit(child);
  const url = `http://127.0.0.1:${port}`;
  await eventually(() => visitAt(port, `${url}/favicon.ico`));
  return {
    url,
    async stop() {
      child.kill('SIGKILL');
      await ended;
    },
  };
}
