import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { USER_AGENTS } from '@/lib/cache/request/devices';
import { makeCertificate } from '@/test/support/certificates';
import { percentile, report, reportAtLeast, setting } from '../measure';
import { HOST } from './load';
import { replay, thePage } from './origin';
import { allowedCores, pinSelf } from './processes';
import { type Contender, startNginx, startWarmfront } from './servers';

/** Hits over TLS and HTTP/2, beside nginx. Varnish does not end TLS. */

const HEADERS = [
  `user-agent: ${USER_AGENTS.desktop}`,
  'accept: text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8',
  'accept-encoding: gzip, deflate',
  'accept-language: en-GB,en;q=0.9',
  ...['site: none', 'mode: navigate', 'user: ?1', 'dest: document'].map((line) => `sec-fetch-${line}`),
];

async function rateOf({ name, httpsPort }: Contender, seconds: number): Promise<number> {
  const { stdout } = await promisify(execFile)('h2load', [
    ...['-c64', '-m4', `-D${seconds}`, '--warm-up-time=1', `--connect-to=127.0.0.1:${httpsPort}`],
    ...HEADERS.flatMap((line) => ['-H', line]),
    `https://${HOST}/`,
  ]);
  const rate = Number(/([\d.]+) req\/s/.exec(stdout)?.[1]);
  if (!rate || !/protocol: h2[^]* 0 failed[^]* 0 3xx, 0 4xx, 0 5xx/.test(stdout))
    throw new Error(`Requests to ${name} failed:\n${stdout}`);
  return rate;
}

export async function benchHttp2(): Promise<void> {
  const [cores, seconds] = [allowedCores(), setting('BENCH_SECONDS', 2)];
  const origin = await replay(await thePage());
  const setup = {
    originUrl: origin.url,
    cores: cores.slice(0, 1),
    memoryMegabytes: 256,
    certificate: makeCertificate(HOST, [HOST]),
  };
  const rates = new Map<Contender, number[]>();
  pinSelf(cores.slice(-1));
  try {
    for (const start of [startWarmfront, startNginx]) rates.set(await start(setup), []);
    for (const contender of rates.keys()) await rateOf(contender, 3 * seconds);
    const [fetched, startedAt] = [origin.requests, Date.now()];
    for (let round = 0; round < setting('BENCH_ROUNDS', 5); round++)
      for (const [contender, own] of rates) own.push(await rateOf(contender, seconds));
    // Warmfront's key checks take one request a second at most.
    if (origin.requests - fetched > (Date.now() - startedAt) / 1000)
      throw new Error('Some requests reached the origin.');
    const medians = [...rates].map(([{ name }, own]) => {
      report(name, percentile(own, 0.5), 'a second');
      return percentile(own, 0.5);
    });
    const [warmfront = NaN, nginx = NaN] = medians;
    reportAtLeast('Requests a second, against nginx', warmfront / nginx, 'times', 0.6);
  } finally {
    await Promise.all([...rates.keys()].map((contender) => contender.stop()));
    origin.stop();
    pinSelf(cores);
  }
}
