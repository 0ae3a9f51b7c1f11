import { percentile, report, reportAtLeast } from '@/bench/measure';
import { describeScores } from './lighthouse';
import type { SiteResult } from './measure-site';

const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);
const faultsOf = ({ outcomes }: SiteResult): number => sum(outcomes.map(({ faults }) => faults.length));
const isUnjudged = ({ problem, outcomes }: SiteResult): boolean =>
  problem !== undefined || outcomes.some((outcome) => outcome.problem !== undefined);

/** The mean score of a site's pages, and the percentage of its gap to 100 that was closed, if it had one. */
function scoresOf({
  lighthouse,
}: SiteResult): { before: number; after: number; closed?: number } | undefined {
  if (lighthouse.length === 0) return undefined;
  const mean = (side: 'before' | 'after'): number =>
    Math.round(sum(lighthouse.map((page) => page[side].score)) / lighthouse.length);
  const [before, after] = [mean('before'), mean('after')];
  return { before, after, closed: before < 100 ? (100 * (after - before)) / (100 - before) : undefined };
}

/** The tap that lost the most time. */
function slowestTap({ outcomes }: SiteResult): string {
  const taps = outcomes.flatMap(({ check, tapMs: { before, after } = {} }) =>
    before === undefined || after === undefined ? [] : [{ check, before, after }],
  );
  const [worst] = taps.sort((a, b) => b.after - b.before - (a.after - a.before));
  return worst ? `${worst.check} ${worst.before} → ${worst.after}` : '';
}

export function printSite({ name, optimisation, outcomes, lighthouse, seconds, problem }: SiteResult): void {
  const times = Object.entries(seconds).map(([part, took]) => `${part} ${took} s`);
  console.log(`\n${name} (${times.join(', ')})`);
  if (problem) console.log(`  NOT JUDGED ${problem}`);
  for (const line of optimisation?.dropped ?? []) console.log(`  dropped ${line.slice(0, 200)}`);
  for (const { path, before, after } of lighthouse)
    console.log(
      `  ${path} caching alone: ${describeScores(before)}\n  ${path} optimised: ${describeScores(after)}`,
    );
  for (const outcome of outcomes) {
    const where = `${outcome.path} ${outcome.device} ${outcome.check}:`;
    for (const fault of outcome.faults) console.log(`  FAULT ${where} ${fault}`);
    for (const doubt of outcome.unconfirmed) console.log(`  once only ${where} ${doubt}`);
    if (outcome.problem) console.log(`  NOT JUDGED ${where} ${outcome.problem}`);
  }
  const taps = outcomes.flatMap(({ device, check, tapMs }) =>
    tapMs ? [`${device} ${check} ${tapMs.before ?? '?'} → ${tapMs.after ?? '?'}`] : [],
  );
  if (taps.length > 0) console.log(`  ms from tap to effect: ${taps.join(', ')}`);
}

function rowOf(result: SiteResult): Record<string, string> {
  const { optimisation: done, outcomes } = result;
  const times = Object.values(done?.secondsToUsedCss ?? {});
  const reached = times.filter((time) => time !== null);
  const scores = scoresOf(result);
  return {
    Site: result.name,
    'Used CSS': done ? `${reached.length}/${times.length}` : '',
    'First, last s': reached.length > 0 ? `${Math.min(...reached)}, ${Math.max(...reached)}` : '',
    'All s': done ? String(done.secondsToComplete ?? 'never') : '',
    Dropped: String(done?.dropped.length ?? ''),
    MB: done?.peakMegabytes.toFixed(0) ?? '',
    Checks: String(outcomes.filter(({ problem }) => !problem).length),
    Faults: (outcomes.length > 0 ? faultsOf(result) : '') + (isUnjudged(result) ? '?' : ''),
    'Worst tap ms': slowestTap(result),
    Score: scores ? `${scores.before} → ${scores.after}` : '',
    'Gap closed': scores?.closed === undefined ? '' : `${scores.closed.toFixed(0)}%`,
  };
}

export function printSummary(results: SiteResult[]): void {
  const rows = results.map(rowOf);
  const headings = Object.keys(rows[0] ?? {});
  const table = [headings, ...rows.map((row) => Object.values(row))];
  const widths = headings.map((_, column) => Math.max(...table.map((cells) => cells[column]?.length ?? 0)));
  console.log();
  for (const cells of table) console.log(cells.map((cell, at) => cell.padEnd(widths[at] ?? 0)).join('  '));
  console.log();

  report('Sites that could not be judged in full', results.filter(isUnjudged).length, '', 0);
  if (results.some(({ outcomes }) => outcomes.length > 0))
    report('Sites with a fault', results.filter((result) => faultsOf(result) > 0).length, '', 0);
  const optimised = results.flatMap(({ optimisation }) => optimisation ?? []);
  if (optimised.length === 0) return;
  report(
    'Sites whose jobs did not end',
    optimised.filter((one) => one.secondsToComplete === null).length,
    '',
    0,
  );
  const peak = Math.max(...optimised.map(({ peakMegabytes }) => peakMegabytes));
  report('Peak memory of the worker and its browser', peak, 'MB', 1500);
  const scores = results.flatMap((result) => scoresOf(result) ?? []);
  if (scores.length === 0) return;
  report(
    'Sites that score less than with caching alone',
    scores.filter((one) => one.after < one.before).length,
    '',
    0,
  );
  const shares = scores.flatMap(({ closed }) => closed ?? []);
  if (shares.length > 0)
    reportAtLeast('Median share of the gap to 100 closed', percentile(shares, 0.5), '%', 50);
}
