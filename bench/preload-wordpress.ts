import { setTimeout as sleep } from 'node:timers/promises';
import type { PreloadStatus } from '@/lib/contracts/jobs/preload';
import { startProduct } from '@/test/support/product';
import { eventually } from '@/test/support/wait';
import { startWordPress } from '@/test/support/wordpress';
import { call, percentile, report, timed, untilPreload } from './measure';

const URL = 'http://blog.test';
const POSTS = 200;
const ROUNDS = 3;
const IDLE_VISITS = 100;
const THINK_MS = 50;

/** How long a WordPress takes to warm at the default pace, and what that costs a visitor whom the cache cannot serve. */
export async function benchWordPress(): Promise<void> {
  const [wordpress, product] = await Promise.all([
    startWordPress({ url: URL, posts: POSTS }),
    startProduct(),
  ]);
  try {
    let id = '';
    const warm = (): Promise<PreloadStatus> =>
      untilPreload(product, id, ({ counts }) => counts.pending + counts.inProgress === 0);
    const expectCache = async (target: string, cache: string): Promise<void> => {
      const page = await product.visit(URL + target);
      if (page.status !== 200 || page.cache !== cache)
        throw new Error(`${target} was ${page.status} ${page.cache}, not a ${cache}.`);
    };
    async function browse(more: (visits: number) => boolean): Promise<number[]> {
      const times: number[] = [];
      for (; more(times.length); await sleep(THINK_MS)) {
        times.push(await timed(() => expectCache(`/note-${(times.length % POSTS) + 1}/?uncached=1`, 'pass')));
      }
      return times;
    }

    const first = await timed(async () => {
      const site = { name: 'Blog', url: URL, origin: wordpress.origin, preset: 'wordpress' };
      ({ id } = await call<{ id: string }>(product, 'POST', '/sites', site));
      await warm();
    });
    report(
      `WordPress: from adding the site to ${(await warm()).counts.completed} pages warm`,
      first / 1000,
      's',
      20,
    );

    for (let round = 1; round <= ROUNDS; round++) {
      const idle = percentile(await browse((visits) => visits < IDLE_VISITS), 0.95);
      let warming = true;
      const [took, times] = await Promise.all([
        timed(() => call(product, 'POST', `/sites/${id}/purge`, { all: true }).then(warm)).finally(
          () => (warming = false),
        ),
        browse(() => warming),
      ]);
      const busy = percentile(times, 0.95);
      report(`Round ${round}: warm after a clear, beside the visitor`, took / 1000, 's', 20);
      report(
        `Round ${round}: visitor's p95, ${busy.toFixed(0)} ms against ${idle.toFixed(0)} ms idle`,
        busy / idle,
        'times',
        2,
      );
    }

    for (let post = 1; post <= POSTS; post++) await expectCache(`/note-${post}/`, 'hit');
    const delays: number[] = [];
    for (let post = 1; post <= 10; post++) {
      await warm();
      await sleep(1000);
      const before = (await wordpress.requests()).length;
      await call(product, 'POST', `/sites/${id}/purge`, { urls: [`/note-${post}/`] });
      delays.push(await timed(() => eventually(async () => (await wordpress.requests()).length > before)));
    }
    report('From a purge to the page fetched again, slowest of 10', Math.max(...delays) / 1000, 's');
  } finally {
    await Promise.all([product.stop(), wordpress.stop()]);
  }
}
