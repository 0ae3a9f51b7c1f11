import { z } from 'zod';
import type { Vitals } from '@/lib/contracts/optimizer/page-audit';
import type { HtmlPage } from '@/lib/optimize/html/outline';
import { SlowNetwork } from '@/lib/optimize/browser/slow-network';
import { type BrowserSession, Tab } from '@/lib/optimize/browser/tab';
import type { RecordedRequest } from '@/lib/optimize/browser/traffic';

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

/** Loads a page on a phone over a throttled network. The vitals are those before any scrolling; `requested` covers the whole page. */
export async function measureVitals(
  session: BrowserSession,
  page: HtmlPage,
): Promise<{ vitals: Vitals; requested: RecordedRequest[] }> {
  const network = new SlowNetwork();
  const loader: BrowserSession['loader'] = {
    fetch: (url) => session.loader.fetch(url),
    deliver: (resource) => network.deliver(resource),
  };
  const tab = await Tab.open({ ...session, loader }, 'phone', { deviceScaleFactor: 2 });
  return tab.visit(page, async (visit) => {
    await visit.traffic.settle();
    const measured = z
      .object({ lcpMs: z.number().nullable(), cls: z.number() })
      .parse(await visit.page.evaluate(readVitals));
    const { bytes, requests } = network;
    network.closed = true;
    await visit.readToEnd();
    return { vitals: { ...measured, bytes, requests }, requested: visit.traffic.requested };
  });
}
