import { z } from 'zod';
import type { Vitals } from '@/lib/contracts/optimizer/page-audit';
import type { Page } from '@/lib/optimize/html/outline';
import { readToEnd, type Stage, Tab } from './render';
import { SlowLink } from './slow-link';
import type { Asked } from './traffic';

/** Runs inside the page. CLS is the worst burst of shifts: those under a second apart, within five seconds. */
async function readVitals(): Promise<{ lcpMs: number | null; cls: number }> {
  await new Promise(requestAnimationFrame);
  await new Promise((resolve) => setTimeout(resolve, 300));
  const entriesOf = (type: string): (PerformanceEntry & { value?: number })[] => {
    const observer = new PerformanceObserver(() => {});
    observer.observe({ type, buffered: true });
    return observer.takeRecords();
  };
  let [cls, burst, first, last] = [0, 0, -Infinity, -Infinity];
  for (const { startTime, value = 0 } of entriesOf('layout-shift')) {
    if (startTime - last > 1000 || startTime - first > 5000) [burst, first] = [0, startTime];
    [burst, last] = [burst + value, startTime];
    cls = Math.max(cls, burst);
  }
  return { lcpMs: entriesOf('largest-contentful-paint').at(-1)?.startTime ?? null, cls };
}

/** Loads a page on a phone over a slow link. The vitals are those before any scrolling; `asked` covers the whole page. */
export async function measureVitals(stage: Stage, page: Page): Promise<{ vitals: Vitals; asked: Asked[] }> {
  const link = new SlowLink();
  const supply: Stage['supply'] = {
    fetch: (url) => stage.supply.fetch(url),
    deliver: (resource) => link.deliver(resource),
  };
  const tab = await Tab.open({ ...stage, supply }, 'phone', { deviceScaleFactor: 2 });
  const { vitals, traffic } = await tab.visit(page, async (open, requests) => {
    await requests.settle();
    const measured = z
      .object({ lcpMs: z.number().nullable(), cls: z.number() })
      .parse(await open.evaluate(readVitals));
    const { bytes, requests: count } = link;
    link.closed = true;
    await readToEnd(open, requests);
    return { vitals: { ...measured, bytes, requests: count } };
  });
  return { vitals, asked: traffic.asked };
}
