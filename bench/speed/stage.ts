import { gunzipSync } from 'node:zlib';
import { visitAt } from '@/test/support/http';
import { HOST } from './load';
import { type Origin, replay, thePage } from './origin';
import { allowedCores, pinSelf } from './processes';
import { type Contender, type Setup, startWarmfront, type Warmfront } from './servers';

/** Servers on one core, with the load and the origin on another. */

export const GZIP = { 'Accept-Encoding': 'gzip, deflate' };

export interface Stage {
  origin: Origin;
  warmfront: Warmfront;
  /** Warmfront, and then its rivals. */
  contenders: Contender[];
  gzipBytes: number;
}

export async function onStage(
  { memoryMegabytes, rivals }: { memoryMegabytes: number; rivals: ((setup: Setup) => Promise<Contender>)[] },
  work: (stage: Stage) => Promise<void>,
): Promise<void> {
  const [html, cores] = [await thePage(), allowedCores()];
  if (cores.length < 2) throw new Error('The comparison needs two cores.');
  pinSelf(cores.slice(-1));
  const origin = await replay(html);
  const contenders: Contender[] = [];
  try {
    const setup = { originUrl: origin.url, cores: cores.slice(0, 1), memoryMegabytes };
    const warmfront = await startWarmfront(setup, process.env.BENCH_FLAGS?.split(' '));
    contenders.push(warmfront);
    for (const start of rivals) contenders.push(await start(setup));
    let gzipBytes = 0;
    for (const { name, port } of contenders) {
      const { body } = await visitAt(port, `http://${HOST}/`, { headers: GZIP });
      if (!gunzipSync(body).equals(html)) throw new Error(`${name} did not send the page.`);
      gzipBytes ||= body.length;
    }
    console.log(`A page of ${html.length} bytes, ${gzipBytes} with gzip`);
    await work({ origin, warmfront, contenders, gzipBytes });
  } finally {
    await Promise.all(contenders.map((contender) => contender.stop()));
    origin.stop();
    pinSelf(cores);
  }
}
