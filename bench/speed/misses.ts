import { once } from 'node:events';
import { statSync } from 'node:fs';
import { Agent, get, type IncomingMessage } from 'node:http';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { percentile, report, reportAtLeast, setting } from '../measure';
import { HOST, type Load, sendLoad } from './load';
import { FLUSHED_PREFIX } from './origin';
import { commandOf, family, megabytes } from './processes';
import { startVarnish } from './servers';
import { GZIP, onStage } from './stage';

/** What misses cost besides CPU time: room, the wait for a first byte, and the delay of hits beside them. */

const MISSES_A_SECOND = 200;
const STORED_PAGES = 30_000;

/** Resolves, once the body has ended, to the time until its first byte. */
async function firstByteMs(agent: Agent, port: number, path: string): Promise<number> {
  const startedAt = performance.now();
  const request = get({ agent, host: '127.0.0.1', port, path, headers: { host: HOST, ...GZIP } });
  const [response] = (await once(request, 'response')) as [IncomingMessage];
  if (response.statusCode !== 200) throw new Error(`${path} answered ${response.statusCode}.`);
  let firstAt: number | undefined;
  await once(
    response.on('data', () => (firstAt ??= performance.now())),
    'end',
  );
  return (firstAt ?? NaN) - startedAt;
}

export function benchFirstByte(): Promise<void> {
  return onStage({ memoryMegabytes: 256, rivals: [startVarnish] }, async ({ origin, contenders }) => {
    const agent = new Agent({ keepAlive: true });
    const medians: number[] = [];
    for (const { name, port } of [
      { name: 'The origin', port: Number(new URL(origin.url).port) },
      ...contenders,
    ]) {
      const times: number[] = [];
      for (let n = 0; n < 100; n++) {
        times.push(await firstByteMs(agent, port, `${FLUSHED_PREFIX}${n}/`));
        // Or the storing of this page would be counted against the next.
        await sleep(50);
      }
      medians.push(percentile(times, 0.5));
      report(`${name}, median`, percentile(times, 0.5), 'ms');
    }
    agent.destroy();
    const [direct = NaN, proxied = NaN] = medians;
    report('What Warmfront adds', proxied - direct, 'ms', 5);
  });
}

export function benchBesideMisses(): Promise<void> {
  return onStage({ memoryMegabytes: 256, rivals: [] }, async ({ origin, warmfront: { port } }) => {
    const agent = new Agent({ keepAlive: true });
    const hits: Load = { scenario: 'hits', seconds: 2 * setting('BENCH_SECONDS', 2) };
    let sent = 0;
    async function besideMisses(load: Load): Promise<number> {
      const misses: Promise<number>[] = [];
      const [startedAt, fetched] = [performance.now(), origin.requests];
      const timer = setInterval(() => {
        while (misses.length < ((performance.now() - startedAt) / 1000) * MISSES_A_SECOND)
          misses.push(firstByteMs(agent, port, `/new-${sent++}/`));
      }, 1000 / MISSES_A_SECOND);
      const { p99Ms } = await sendLoad(port, load).finally(() => clearInterval(timer));
      await Promise.all(misses);
      if (origin.requests - fetched < misses.length) throw new Error('Some misses did not reach the origin.');
      return p99Ms;
    }
    await besideMisses({ ...hits, seconds: 15 });
    const [alone, beside]: [number[], number[]] = [[], []];
    for (let round = 0; round < setting('BENCH_ROUNDS', 5); round++) {
      alone.push((await sendLoad(port, hits)).p99Ms);
      beside.push(await besideMisses(hits));
    }
    agent.destroy();
    report("Hits' p99 alone", percentile(alone, 0.5), 'ms');
    report(`Beside ${MISSES_A_SECOND} misses a second`, percentile(beside, 0.5), 'ms');
    report('Against their p99 alone', percentile(beside, 0.5) / percentile(alone, 0.5), 'times', 2);
  });
}

export function benchRoom(): Promise<void> {
  return onStage({ memoryMegabytes: 2048, rivals: [] }, async ({ origin, warmfront, gzipBytes }) => {
    const { port, pid, dataDir } = warmfront;
    const proxy = family(pid).find((one) => commandOf(one).includes('dist/proxy.js')) ?? NaN;
    const fill = (prefix: string, urls: number): Promise<unknown> =>
      sendLoad(port, { scenario: 'fill', seconds: 300, prefix, urls });
    const room = async (): Promise<{ memory: number; disk: number }> => {
      await sleep(3000);
      return {
        memory: megabytes(proxy, 'Anonymous') * 2 ** 20,
        disk: statSync(join(dataDir, 'cache/data.mdb')).blocks * 512,
      };
    };
    // So that the heap and the compiled code have their working size.
    await fill('/first-', 5000);
    const [before, fetched] = [await room(), origin.requests];
    const compare = async (name: string): Promise<void> => {
      const now = await room();
      for (const place of ['memory', 'disk'] as const)
        report(
          `${name}, ${place}, against its gzip`,
          (now[place] - before[place]) / STORED_PAGES / gzipBytes,
          'times',
          2,
        );
    };
    await fill('/page-', STORED_PAGES);
    reportAtLeast('Pages stored', origin.requests - fetched, '', STORED_PAGES);
    await compare('A stored page');
    await fill('/page-', STORED_PAGES);
    await compare('One that has been hit');
  });
}
