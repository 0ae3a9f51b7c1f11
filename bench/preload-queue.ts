import { readFile } from 'node:fs/promises';
import type { TaskList } from '@/lib/contracts/jobs/scheduler';
import { startOrigin, urlset } from '@/test/preload/origin';
import { type Product, startProduct } from '@/test/support/product';
import { call, report, timed, untilPreload } from './measure';

const URL = 'http://large.test';
const SIZES = [10_000, 25_000, 50_000, 100_000];

/** The most memory that the worker process has ever held, from Linux's /proc. */
async function workerPeakMegabytes(product: Product): Promise<number> {
  const { workers } = await call<TaskList>(product, 'GET', '/scheduler/tasks');
  const status = await readFile(`/proc/${workers[0]?.split(':').at(-1)}/status`, 'utf8');
  return Number(/VmHWM:\s*(\d+)/.exec(status)?.[1]) / 1024;
}

async function queue(size: number): Promise<number> {
  const [origin, product] = await Promise.all([startOrigin(), startProduct()]);
  try {
    const entries = Array.from({ length: size }, (_, n) => ({
      loc: `${URL}/products/a-product-with-a-long-name-${n}/`,
      lastmod: '2025-01-01T12:00:00+00:00',
      priority: 0.6,
    }));
    origin.routes.set('/sitemap.xml', urlset(entries));
    const { id } = await call<{ id: string }>(product, 'POST', '/sites', {
      name: 'Large',
      url: URL,
      origin: origin.address,
    });
    await call(product, 'PATCH', `/sites/${id}/settings`, { preload: { enabled: false } });

    const took = await timed(async () => {
      await call(product, 'POST', `/sites/${id}/preload`);
      const { counts } = await untilPreload(product, id, ({ discoveredAt }) => discoveredAt !== null);
      const queued = counts.pending + counts.inProgress + counts.completed;
      if (queued !== size + 1) throw new Error(`${queued} URLs were queued.`);
    });
    report(`Queue ${size.toLocaleString('en')} URLs`, took / 1000, 's', 15);
    report("  the worker's peak memory", await workerPeakMegabytes(product), 'MB', 400);
    return took;
  } finally {
    origin.close();
    await product.stop();
  }
}

/** How long a sitemap takes to become rows, each size in a fresh installation. */
export async function benchQueue(): Promise<void> {
  const perUrl: number[] = [];
  for (const size of SIZES) perUrl.push((await queue(size)) / size);
  report('Time a URL at 100,000, against 10,000', (perUrl.at(-1) ?? NaN) / (perUrl[0] ?? NaN), 'times', 1.5);
}
