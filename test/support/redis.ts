import { spawn, spawnSync } from 'node:child_process';
import { Redis } from 'ioredis';
import { describe, test } from 'vitest';
import { waitForExit } from '@/lib/runtime/service';
import { eventually, freePort } from './wait';

const binary = ['redis-server', 'valkey-server'].find((name) => spawnSync(name, ['--version']).status === 0);
const MISSING = 'redis-server is not on PATH';

export interface TestRedis {
  url: string;
  stop(): Promise<void>;
}

/** A group of tests that need Redis. Without it the group is skipped with that reason, except in CI. */
export function describeWithRedis(name: string, define: () => void): void {
  if (binary || process.env.CI === 'true') describe(name, define);
  else test(name, ({ skip }) => skip(MISSING));
}

/** An empty Redis that saves nothing. Name the port to bring back one that was stopped. */
export async function startRedis(port?: number): Promise<TestRedis> {
  if (!binary) throw new Error(MISSING);
  port ??= await freePort();
  const child = spawn(binary, ['--bind', '127.0.0.1', '--port', String(port), '--save', ''], {
    stdio: 'ignore',
  });
  const ended = waitForExit(child);
  const url = `redis://127.0.0.1:${port}`;
  await eventually(async () => {
    const client = new Redis(url, { lazyConnect: true, retryStrategy: () => null }).on(
      'error',
      () => undefined,
    );
    await client.connect();
    await client.quit();
  });
  return {
    url,
    async stop() {
      child.kill('SIGKILL');
      await ended;
    },
  };
}
