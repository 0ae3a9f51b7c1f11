import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { projectRoot } from '@/lib/runtime/project';

export const HOST = 'blog.test';
/** The sites of the `day` scenario, and what each has. */
export const HOSTS = [HOST, ...[1, 2, 3, 4].map((n) => `site-${n}.test`)];
export const DAY = { pages: 2000, files: 100 };
const CONNECTIONS = 64;

export interface Load {
  /** requests.lua defines these. `fill` asks for each URL once and then ends. */
  scenario: 'day' | 'hits' | 'visitors' | 'mixed' | 'skewed' | 'distinct' | 'fill';
  seconds: number;
  prefix?: string;
  urls?: number;
}

export interface Sent {
  requests: number;
  perSecond: number;
  p99Ms: number;
}

/** Runs wrk against a loopback port. A request that fails ends the benchmark. */
export async function sendLoad(
  port: number,
  { scenario, seconds, prefix = '/', urls = 0 }: Load,
): Promise<Sent> {
  const script = join(projectRoot, 'bench/speed/requests.lua');
  const { stdout } = await promisify(execFile)('wrk', [
    ...[
      '-t1',
      `-c${CONNECTIONS}`,
      `-d${seconds}s`,
      '--timeout',
      '30s',
      '-s',
      script,
      `http://127.0.0.1:${port}`,
    ],
    ...[
      '--',
      scenario,
      HOSTS.join(),
      prefix,
      ...(scenario === 'day' ? [DAY.pages, DAY.files] : [urls]).map(String),
    ],
  ]);
  const result = /^result (.*)/m.exec(stdout)?.[1]?.split(' ').map(Number);
  if (scenario === 'fill' && result) throw new Error(`Filling took more than ${seconds} s.`);
  const [requests = 0, microseconds = 1, p99 = 0, failed = 0] = result ?? [];
  if (failed > 0) throw new Error(`${failed} requests failed:\n${stdout}`);
  return { requests, perSecond: (requests / microseconds) * 1e6, p99Ms: p99 / 1000 };
}
