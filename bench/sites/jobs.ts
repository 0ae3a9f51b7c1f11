import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { call } from '@/bench/measure';
import type {
  OptimizationJob,
  OptimizationStatus,
  ScriptReport,
} from '@/lib/contracts/optimizer/optimization';
import { descendants } from '@/test/support/processes';
import type { Product } from '@/test/support/product';

/** Proportional set size, because a browser's processes share most of their pages. */
function megabytesOf(pid: number): number {
  try {
    return Number(/^Pss: +(\d+)/m.exec(readFileSync(`/proc/${pid}/smaps_rollup`, 'utf8'))?.[1] ?? 0) / 1024;
  } catch {
    // It has just ended.
    return 0;
  }
}

function workerMegabytes({ child }: Product): number {
  const worker = descendants(child.pid ?? 0).find(({ command }) => command.includes('dist/worker.js'));
  if (!worker) throw new Error('The worker is not running.');
  return [worker, ...descendants(worker.pid)].reduce((sum, { pid }) => sum + megabytesOf(pid), 0);
}

export interface Wait {
  /** How many jobs must have ended. */
  pages: number;
  giveUpMs: number;
  eachSecond?(): Promise<void>;
}

/** Waits until a site has no job left to do, and samples the memory of the worker and its browser meanwhile. */
export async function untilJobsEnd(
  product: Product,
  siteId: string,
  { pages, giveUpMs, eachSecond }: Wait,
): Promise<{ status: OptimizationStatus; hasEnded: boolean; peakMegabytes: number }> {
  let peakMegabytes = 0;
  for (const deadline = Date.now() + giveUpMs; ; await sleep(1000)) {
    peakMegabytes = Math.max(peakMegabytes, workerMegabytes(product));
    const status = await call<OptimizationStatus>(product, 'GET', `/sites/${siteId}/optimizations`);
    await eachSecond?.();
    const { completed, failed, pending, inProgress } = status.counts;
    const hasEnded = completed + failed >= pages && pending + inProgress === 0;
    if (hasEnded || Date.now() > deadline) return { status, hasEnded, peakMegabytes };
  }
}

function refusalsOf(scripts: ScriptReport | undefined): { step: string; reason: string; detail?: string }[] {
  return (
    scripts?.refused.map(({ loading, ...why }) => ({ step: `${scripts.loading}, not ${loading}`, ...why })) ??
    []
  );
}

/** One line for each failed job, each dropped step and each way of loading scripts that was refused, with its reason. */
export async function droppedSteps(product: Product, siteId: string): Promise<string[]> {
  const path = `/sites/${siteId}/optimizations/jobs?limit=100`;
  const { items } = await call<{ items: OptimizationJob[] }>(product, 'GET', path);
  return items.flatMap(({ target, state, reason, detail, report }) =>
    [
      ...(state === 'failed' ? [{ step: 'every step', reason, detail }] : []),
      ...(report?.dropped ?? []),
      ...refusalsOf(report?.scripts),
    ].map(
      (dropped) =>
        `${target} ${dropped.step}: ${dropped.reason}${dropped.detail ? ` (${dropped.detail})` : ''}`,
    ),
  );
}
