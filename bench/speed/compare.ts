import pLimit from 'p-limit';
import { visitAt } from '@/test/support/http';
import { eventually } from '@/test/support/wait';
import { copyHomePage } from '../fill-store';
import { percentile, report, reportAtLeast, setting } from '../measure';
import { DAY, HOSTS, type Load, type Sent, sendLoad } from './load';
import type { Origin } from './origin';
import { cpuSeconds, family } from './processes';
import { type Contender, PURGE_TOKEN, startNginx, startVarnish } from './servers';
import { GZIP, onStage, type Stage } from './stage';

/** Warmfront beside Varnish and nginx, each on one core, with wrk and the origin on another. */

const SECONDS = setting('BENCH_SECONDS', 2);
/** Node compiles the code that runs most as it goes, and needs some thousand passes or misses for theirs. */
const WARM_UP_SECONDS = 5 * SECONDS;
const URLS = setting('BENCH_URLS', 100_000);
const RIVALS = [startVarnish, startNginx];

interface Comparison {
  scenario: Load['scenario'];
  rounds: number;
  /** The share of requests that must reach the origin. Any other share means that something else was measured. */
  originShare: number;
  /** The least rate, against a rival's. */
  targets: Record<string, number>;
  /** Its p99 must be no worse than Varnish's. */
  judgesP99?: true;
}

interface Run extends Sent {
  cpuMicroseconds: number;
}

let purged = 0;

/** Purges one of the most visited pages every second, until the returned function is called. */
function purgeEachSecond({ name, port }: Contender): () => Promise<void> {
  const answers: Promise<number>[] = [];
  const timer = setInterval(() => {
    const url = `http://${HOSTS[purged % HOSTS.length]}/page-${purged++ % 23}/`;
    const sent = visitAt(port, url, { method: 'PURGE', headers: { 'X-Purge-Token': PURGE_TOKEN } });
    answers.push(
      sent.then(
        ({ status }) => status,
        () => 0,
      ),
    );
  }, 1000);
  return async () => {
    clearInterval(timer);
    if ((await Promise.all(answers)).some((status) => status !== 200))
      throw new Error(`${name} refused a purge.`);
  };
}

async function run(contender: Contender, origin: Origin, load: Load, originShare: number): Promise<Run> {
  const { name, port, pid } = contender;
  const pids = family(pid);
  const [cpuBefore, fetchedBefore] = [cpuSeconds(pids), origin.requests];
  const stopPurging = load.scenario === 'day' ? purgeEachSecond(contender) : undefined;
  const sent = await sendLoad(port, load).finally(stopPurging);
  const cpuMicroseconds = ((cpuSeconds(pids) - cpuBefore) / sent.requests) * 1e6;
  const [fetched, expected] = [origin.requests - fetchedBefore, sent.requests * originShare];
  // Requests that were in flight when a run ended reach the origin and are not counted by wrk.
  // Warmfront's key checks take one request a second at most.
  const checks = name === 'Warmfront' ? load.seconds + 1 : 0;
  if (Math.abs(fetched - expected) > (originShare ? 200 + expected / 50 : checks))
    throw new Error(`${fetched} of ${name}'s ${sent.requests} requests reached the origin.`);
  return { ...sent, cpuMicroseconds };
}

function summarize(runs: Map<string, Run[]>, { targets, judgesP99 }: Comparison): void {
  const median = (name: string, measure: keyof Run): number =>
    percentile(
      (runs.get(name) ?? []).map((one) => one[measure]),
      0.5,
    );
  for (const [name, own] of runs) {
    const rates = own.map(({ perSecond }) => Math.round(perSecond));
    console.log(
      `${name.padEnd(10)} ${median(name, 'perSecond').toFixed(0).padStart(7)} a second (${Math.min(...rates)} to ${Math.max(...rates)}),` +
        ` p99 ${median(name, 'p99Ms').toFixed(2)} ms, ${median(name, 'cpuMicroseconds').toFixed(1)} µs of CPU each`,
    );
  }
  for (const rival of [...runs.keys()].slice(1)) {
    const ratio = (measure: keyof Run): number => median('Warmfront', measure) / median(rival, measure);
    reportAtLeast(`Requests a second, against ${rival}`, ratio('perSecond'), 'times', targets[rival]);
    report(
      `p99, against ${rival}`,
      ratio('p99Ms'),
      'times',
      judgesP99 && rival === 'Varnish' ? 1 : undefined,
    );
    report(`CPU time a request, against ${rival}`, ratio('cpuMicroseconds'), 'times');
  }
}

async function compare({ origin, warmfront, contenders }: Stage, comparison: Comparison): Promise<void> {
  const { scenario, rounds, originShare } = comparison;
  const runs = new Map(contenders.map(({ name }): [string, Run[]] => [name, []]));
  const load = (round: number, seconds: number): Load => ({
    ...{ scenario, seconds, urls: URLS },
    prefix: scenario === 'distinct' || scenario === 'day' ? `/round-${round}/` : '/page-',
  });
  for (const { port } of contenders) await sendLoad(port, load(0, WARM_UP_SECONDS));
  for (let round = 1; round <= setting('BENCH_ROUNDS', rounds); round++) {
    // Each round starts with another server.
    const first = round % contenders.length;
    for (const contender of [...contenders.slice(first), ...contenders.slice(0, first)])
      runs.get(contender.name)?.push(await run(contender, origin, load(round, SECONDS), originShare));
  }
  const answered = (runs.get(warmfront.name) ?? []).reduce((sum, { requests }) => sum + requests, 0);
  await eventually(async () => (await warmfront.counted()) >= answered);
  summarize(runs, comparison);
}

function onOnePage(comparison: Comparison): () => Promise<void> {
  return () => onStage({ memoryMegabytes: 256, rivals: RIVALS }, (stage) => compare(stage, comparison));
}

function onManyUrls(): Promise<void> {
  return onStage({ memoryMegabytes: 2560, rivals: RIVALS }, async (stage) => {
    const fill: Load = { scenario: 'fill', seconds: 300, prefix: '/page-', urls: URLS };
    // Fetching and reading every copy would take minutes.
    await copyHomePage(stage.warmfront, URLS, (n) => ({ target: `/page-${n}/` }));
    for (const { port } of stage.contenders) await sendLoad(port, fill);
    await compare(stage, { scenario: 'skewed', rounds: 5, originShare: 0, targets: { Varnish: 1.1 } });
  });
}

/** Debian's nginx cannot purge, so it takes no part. */
function onADay(): Promise<void> {
  return onStage({ memoryMegabytes: 512, rivals: [startVarnish] }, async (stage) => {
    const paths = [
      ...Array.from({ length: DAY.pages }, (_, n) => `/page-${n}/`),
      ...Array.from({ length: DAY.files }, (_, n) => `/files/${n}.${n % 2 ? 'jpg' : 'css'}`),
    ];
    // Twice, so that the day begins with copies that have been hit before.
    const urls = [...HOSTS, ...HOSTS].flatMap((host) => paths.map((path) => `http://${host}${path}`));
    for (const { port } of stage.contenders)
      await pLimit(8).map(urls, async (url) => void (await visitAt(port, url, { headers: GZIP })));
    await compare(stage, { scenario: 'day', rounds: 7, originShare: 0.08, targets: { Varnish: 1 } });
  });
}

export const comparisons = {
  day: onADay,
  hits: onOnePage({
    scenario: 'hits',
    rounds: 5,
    originShare: 0,
    targets: { Varnish: 1.2, nginx: 1.1 },
    judgesP99: true,
  }),
  visitors: onOnePage({
    scenario: 'visitors',
    rounds: 3,
    originShare: 0,
    targets: { Varnish: 1.2 },
    judgesP99: true,
  }),
  urls: onManyUrls,
  passes: onOnePage({ scenario: 'mixed', rounds: 5, originShare: 0.05, targets: { Varnish: 1.2 } }),
  misses: onOnePage({ scenario: 'distinct', rounds: 5, originShare: 1, targets: { Varnish: 0.5 } }),
};
