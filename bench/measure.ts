import { availableParallelism, cpus, loadavg } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import type { PreloadStatus } from '@/lib/contracts/jobs/preload';
import type { Product } from '@/test/support/product';

const GIVE_UP_MS = 180_000;

export function percentile(values: number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.ceil(values.length * share) - 1] ?? NaN;
}

export async function timed(work: () => Promise<unknown>): Promise<number> {
  const started = performance.now();
  await work();
  return performance.now() - started;
}

function print(name: string, value: number, unit: string, target?: { words: string; met: boolean }): void {
  const verdict = target ? `  (${target.words}: ${target.met ? 'met' : 'MISSED'})` : '';
  console.log(`${name.padEnd(58)} ${value.toFixed(2).padStart(8)} ${unit}${verdict}`);
  if (target?.met === false) process.exitCode = 1;
}

/** Prints a figure beside its target. A miss makes the run fail. */
export function report(name: string, value: number, unit: string, limit?: number): void {
  print(
    name,
    value,
    unit,
    limit === undefined ? undefined : { words: `at most ${limit}`, met: value <= limit },
  );
}

export function reportAtLeast(name: string, value: number, unit: string, least?: number): void {
  print(
    name,
    value,
    unit,
    least === undefined ? undefined : { words: `at least ${least}`, met: value >= least },
  );
}

/** A size or duration that a variable may change. */
export function setting(variable: string, usual: number): number {
  const value = Number(process.env[variable] ?? usual);
  if (!Number.isInteger(value) || value < 1) throw new Error(`${variable} must be a whole number from 1 up.`);
  return value;
}

export async function call<Body>(
  product: Product,
  method: string,
  path: string,
  body?: unknown,
): Promise<Body> {
  const response = await product.api<Body>(method, `/api/v1${path}`, body);
  if (response.status >= 300) throw new Error(`${method} ${path}: ${JSON.stringify(response.body)}`);
  return response.body;
}

export async function untilPreload(
  product: Product,
  siteId: string,
  done: (status: PreloadStatus) => boolean,
): Promise<PreloadStatus> {
  for (const deadline = Date.now() + GIVE_UP_MS; Date.now() < deadline; await sleep(250)) {
    const status = await call<PreloadStatus>(product, 'GET', `/sites/${siteId}/preload`);
    if (done(status)) return status;
  }
  throw new Error('The preload did not get there in three minutes.');
}

/** Runs the benchmark named on the command line, or all of them. */
export async function runBenchmarks(benchmarks: Record<string, () => Promise<void>>): Promise<void> {
  const [chosen] = process.argv.slice(2);
  if (chosen !== undefined && !(chosen in benchmarks))
    throw new Error(`Name one of ${Object.keys(benchmarks).join(', ')}, or nothing.`);
  console.log(`${availableParallelism()} cores of ${cpus()[0]?.model}, Node ${process.version}`);
  for (const [name, run] of Object.entries(benchmarks)) {
    if ((chosen ?? name) !== name) continue;
    console.log(`\n${name}, at load average ${loadavg()[0]?.toFixed(1)}`);
    await run();
  }
}
