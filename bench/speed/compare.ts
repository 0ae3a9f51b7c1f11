import { gunzipSync } from 'node:zlib';
import { visitAt } from '@/test/support/http';
import { eventually } from '@/test/support/wait';
import { copyHomePage } from '../fill-store';
import { percentile, report, reportAtLeast, setting } from '../measure';
import { HOST, type Load, type Sent, sendLoad } from './load';
import { type Origin, replay, thePage } from './origin';
import { allowedCores, cpuSeconds, family, pinSelf } from './processes';
import { type Contender, startNginx, startVarnish, startWarmfront, type Warmfront } from './servers';

/** Warmfront beside Varnish and nginx, each on one core, with wrk and the origin on another. */

const SECONDS = setting('BENCH_SECONDS', 2);
/** Node compiles the code that runs most as it goes, and needs some thousand passes or misses for theirs. */
const WARM_UP_SECONDS = 5 * SECONDS;
const URLS = setting('BENCH_URLS', 100_000);
/** Whole pages under that many URLs would take 7 GB in each of Warmfront's tiers. */
const SHORT_PAGE_BYTES = 8192;

interface Stage {
  origin: Origin;
  warmfront: Warmfront;
  contenders: Contender[];
}

interface Comparison {
  scenario: Load['scenario'];
  rounds: number;
  /** The share of requests that must reach the origin. Any other share means that something else was measured. */
  originShare: number;
  judged?: true;
}

interface Run extends Sent {
  cpuMicroseconds: number;
}

async function onStage(
  html: Buffer,
  memoryMegabytes: number,
  work: (stage: Stage) => Promise<void>,
): Promise<void> {
  const cores = allowedCores();
  if (cores.length < 2) throw new Error('The comparison needs two cores.');
  pinSelf(cores.slice(-1));
  const origin = await replay(html);
  const contenders: Contender[] = [];
  try {
    const setup = { originUrl: origin.url, cores: cores.slice(0, 1), memoryMegabytes };
    const warmfront = await startWarmfront(setup, process.env.BENCH_FLAGS?.split(' '));
    contenders.push(warmfront);
    for (const start of [startVarnish, startNginx]) contenders.push(await start(setup));
    for (const { name, port } of contenders) {
      const { body } = await visitAt(port, `http://${HOST}/`, {
        headers: { 'Accept-Encoding': 'gzip, deflate' },
      });
      if (!gunzipSync(body).equals(html)) throw new Error(`${name} did not send the page.`);
      if (name === warmfront.name) console.log(`A page of ${html.length} bytes, ${body.length} with gzip`);
    }
    await work({ origin, warmfront, contenders });
  } finally {
    await Promise.all(contenders.map((contender) => contender.stop()));
    origin.stop();
    pinSelf(cores);
  }
}

async function run(
  { name, port, pid }: Contender,
  origin: Origin,
  load: Load,
  originShare: number,
): Promise<Run> {
  const pids = family(pid);
  const [cpuBefore, fetchedBefore] = [cpuSeconds(pids), origin.requests];
  const sent = await sendLoad(port, load);
  const cpuMicroseconds = ((cpuSeconds(pids) - cpuBefore) / sent.requests) * 1e6;
  const [fetched, expected] = [origin.requests - fetchedBefore, sent.requests * originShare];
  // Requests that were in flight when a run ended reach the origin and are not counted by wrk.
  // Warmfront's key checks take one request a second at most.
  const checks = name === 'Warmfront' ? load.seconds + 1 : 0;
  if (Math.abs(fetched - expected) > (originShare ? 200 + expected / 50 : checks))
    throw new Error(`${fetched} of ${name}'s ${sent.requests} requests reached the origin.`);
  return { ...sent, cpuMicroseconds };
}

function summarize(runs: Map<string, Run[]>, judged: boolean): void {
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
  for (const rival of ['Varnish', 'nginx']) {
    const ratio = (measure: keyof Run): number => median('Warmfront', measure) / median(rival, measure);
    const hasTarget = judged && rival === 'Varnish';
    reportAtLeast(
      `Requests a second, against ${rival}`,
      ratio('perSecond'),
      'times',
      hasTarget ? 1.2 : undefined,
    );
    report(`p99, against ${rival}`, ratio('p99Ms'), 'times', hasTarget ? 1 : undefined);
    report(`CPU time a request, against ${rival}`, ratio('cpuMicroseconds'), 'times');
  }
}

async function compare({ origin, warmfront, contenders }: Stage, comparison: Comparison): Promise<void> {
  const { scenario, rounds, originShare, judged = false } = comparison;
  const runs = new Map(contenders.map(({ name }): [string, Run[]] => [name, []]));
  const load = (round: number, seconds: number): Load => ({
    ...{ scenario, seconds, urls: URLS },
    prefix: scenario === 'distinct' ? `/round-${round}/` : '/page-',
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
  summarize(runs, judged);
}

function onOnePage(comparison: Comparison): () => Promise<void> {
  return async () => onStage(await thePage(), 256, (stage) => compare(stage, comparison));
}

async function onManyUrls(): Promise<void> {
  await onStage((await thePage()).subarray(0, SHORT_PAGE_BYTES), 2560, async (stage) => {
    const fill: Load = { scenario: 'fill', seconds: 300, prefix: '/page-', urls: URLS };
    // Compressing every copy anew would take minutes.
    await copyHomePage(stage.warmfront, URLS, (n) => ({ target: `/page-${n}/` }));
    for (const { port } of stage.contenders) await sendLoad(port, fill);
    await compare(stage, { scenario: 'skewed', rounds: 3, originShare: 0 });
  });
}

export const comparisons = {
  hits: onOnePage({ scenario: 'hits', rounds: 5, originShare: 0, judged: true }),
  visitors: onOnePage({ scenario: 'visitors', rounds: 3, originShare: 0, judged: true }),
  urls: onManyUrls,
  passes: onOnePage({ scenario: 'mixed', rounds: 3, originShare: 0.05 }),
  misses: onOnePage({ scenario: 'distinct', rounds: 3, originShare: 1 }),
};
