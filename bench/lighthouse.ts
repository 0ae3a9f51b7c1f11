import { execFile } from 'node:child_process';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { z } from 'zod';
import type { OptimizationJob, OptimizationStatus } from '@/lib/contracts/optimizer/optimization';
import { levels } from '@/lib/contracts/optimizer/steps';
import { findBrowser } from '@/lib/runtime/browser';
import { projectRoot } from '@/lib/runtime/project';
import { startProduct } from '@/test/support/product';
import { eventually } from '@/test/support/wait';
import { startWordPress } from '@/test/support/wordpress';
import { call, percentile, report, runBenchmarks } from './measure';

const HOST = 'blog.localhost';
const PATHS = ['/', '/note-5/', '/gallery/'];
const RUNS = Number(process.env.RUNS ?? 3);
const CLI = createRequire(import.meta.url).resolve('lighthouse/cli/index.js');

const metric = z.object({ numericValue: z.number() }).transform(({ numericValue }) => numericValue);
const resultSchema = z
  .object({
    categories: z.object({ performance: z.object({ score: z.number() }) }),
    audits: z.object({
      'largest-contentful-paint': metric,
      'cumulative-layout-shift': metric,
      'total-byte-weight': metric,
    }),
  })
  .transform(({ categories, audits }) => ({
    score: Math.round(categories.performance.score * 100),
    lcp: audits['largest-contentful-paint'] / 1000,
    cls: audits['cumulative-layout-shift'],
    kilobytes: audits['total-byte-weight'] / 1000,
  }));

type Result = z.infer<typeof resultSchema>;

/** Lighthouse's default mobile run, in a browser to which the site's host is `port` and no other host exists. */
async function lighthouse(path: string, port: number): Promise<Result> {
  const { executablePath, env } = await findBrowser(join(projectRoot, 'node_modules/.cache/warmfront'));
  const flags = [
    '--headless --disable-gpu --disable-quic',
    `--host-resolver-rules="MAP ${HOST} 127.0.0.1:${port}, MAP * ~NOTFOUND"`,
    process.getuid?.() === 0 ? '--no-sandbox' : '',
  ];
  const options = [
    '--only-categories=performance',
    '--output=json',
    '--quiet',
    '--no-enable-error-reporting',
    '--disable-full-page-screenshot',
  ];
  const { stdout } = await promisify(execFile)(
    process.execPath,
    [CLI, `http://${HOST}${path}`, ...options, `--chrome-flags=${flags.join(' ')}`],
    {
      env: { ...process.env, ...env, CHROME_PATH: executablePath },
      maxBuffer: 64e6,
    },
  );
  return resultSchema.parse(JSON.parse(stdout));
}

async function medianOf(path: string, port: number): Promise<Result> {
  const runs: Result[] = [];
  while (runs.length < RUNS) runs.push(await lighthouse(path, port));
  const median = (key: keyof Result): number =>
    percentile(
      runs.map((run) => run[key]),
      0.5,
    );
  return { score: median('score'), lcp: median('lcp'), cls: median('cls'), kilobytes: median('kilobytes') };
}

function describe({ score, lcp, cls, kilobytes }: Result): string {
  return `score ${score}, LCP ${lcp.toFixed(2)} s, CLS ${cls.toFixed(3)}, ${kilobytes.toFixed(0)} kB`;
}

async function benchTheme(theme: string): Promise<void> {
  process.env.THEME = theme;
  const url = `http://${HOST}`;
  const [wordpress, product] = await Promise.all([startWordPress({ url }), startProduct()]);
  try {
    // With the preload on, the worker would be optimising other pages during the measurements.
    await call(product, 'PATCH', '/defaults', { preload: { enabled: false } });
    const { id } = await call<{ id: string }>(product, 'POST', '/sites', {
      name: theme,
      url,
      origin: wordpress.origin,
      preset: 'wordpress',
    });
    await call(product, 'PATCH', `/sites/${id}/settings`, levels.maximum.settings);
    for (const path of PATHS) await product.visit(url + path);
    const jobs = `/sites/${id}/optimizations`;
    const isSettled = async (): Promise<boolean> => {
      const { counts } = await call<OptimizationStatus>(product, 'GET', jobs);
      return counts.completed + counts.failed >= PATHS.length && counts.pending + counts.inProgress === 0;
    };

    for (const path of PATHS) {
      // A prefetched next page gets a job too, so the first load is not counted.
      await eventually(isSettled, 600_000);
      await lighthouse(path, product.proxyPort);
      await eventually(isSettled, 600_000);
      const [before, after] = [await medianOf(path, wordpress.port), await medianOf(path, product.proxyPort)];
      console.log(`${path}\n  The origin: ${describe(before)}\n  At Maximum: ${describe(after)}`);
      const isTargeted = theme === 'twentytwentyone';
      report('  Points short of 100', 100 - after.score, '', isTargeted ? 3 : undefined);
      report('  LCP', after.lcp, 's', isTargeted ? 2.2 : undefined);
      report('  CLS over the original', after.cls - before.cls, '', 0.001);
    }
    for (const { target, reason, detail, report: done } of (
      await call<{ items: OptimizationJob[] }>(product, 'GET', `${jobs}/jobs`)
    ).items)
      if (!done || done.dropped.length > 0)
        console.log(target, JSON.stringify(done?.dropped ?? { reason, detail }));
  } finally {
    await Promise.all([product.stop(), wordpress.stop()]);
  }
}

const themes = ['twentytwentyone', 'twentytwentytwo', 'twentytwentythree'];
await runBenchmarks(Object.fromEntries(themes.map((theme) => [theme, () => benchTheme(theme)])));
