import { execFile } from 'node:child_process';
import { createRequire } from 'node:module';
import { promisify } from 'node:util';
import { z } from 'zod';
import { percentile } from '@/bench/measure';
import { chromiumFlags, findChromium } from './visitor/browsers';

const CLI = createRequire(import.meta.url).resolve('lighthouse/cli/index.js');

/** A page that never stops making requests would keep Lighthouse busy for minutes. */
const LONGEST_RUN_MS = 75_000;

const metric = z.object({ numericValue: z.number() }).transform(({ numericValue }) => numericValue);
const scoresSchema = z
  .object({
    categories: z.object({ performance: z.object({ score: z.number() }) }),
    audits: z.object({
      'largest-contentful-paint': metric,
      'total-blocking-time': metric,
      'cumulative-layout-shift': metric,
      'total-byte-weight': metric,
    }),
  })
  .transform(({ categories, audits }) => ({
    score: Math.round(categories.performance.score * 100),
    lcp: audits['largest-contentful-paint'] / 1000,
    tbt: audits['total-blocking-time'],
    cls: audits['cumulative-layout-shift'],
    kilobytes: audits['total-byte-weight'] / 1000,
  }));

export type Scores = z.infer<typeof scoresSchema>;

/** Lighthouse's default mobile run, in a browser to which the URL's host is `port` and no other host exists. */
export async function lighthouse(url: string, port: number): Promise<Scores> {
  const { executablePath, env } = await findChromium();
  const flags = [
    '--headless --no-proxy-server',
    ...chromiumFlags,
    `--host-resolver-rules="MAP ${new URL(url).hostname} 127.0.0.1:${port}, MAP * ~NOTFOUND"`,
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
    [CLI, url, ...options, `--chrome-flags=${flags.join(' ')}`],
    {
      env: { ...process.env, ...env, CHROME_PATH: executablePath },
      maxBuffer: 64e6,
      timeout: LONGEST_RUN_MS,
    },
  );
  return scoresSchema.parse(JSON.parse(stdout));
}

export async function medianScores(url: string, port: number, count: number): Promise<Scores> {
  const runs: Scores[] = [];
  while (runs.length < count) runs.push(await lighthouse(url, port));
  const median = (key: keyof Scores): number =>
    percentile(
      runs.map((run) => run[key]),
      0.5,
    );
  return {
    score: median('score'),
    lcp: median('lcp'),
    tbt: median('tbt'),
    cls: median('cls'),
    kilobytes: median('kilobytes'),
  };
}

export function describeScores({ score, lcp, tbt, cls, kilobytes }: Scores): string {
  return `score ${score}, LCP ${lcp.toFixed(2)} s, TBT ${tbt.toFixed(0)} ms, CLS ${cls.toFixed(3)}, ${kilobytes.toFixed(0)} kB`;
}
