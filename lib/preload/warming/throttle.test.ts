import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { INITIAL_PACE, requestedWaitMs } from './pace';
import { Throttle, type OriginFeedback } from './throttle';

beforeEach(() => void vi.useFakeTimers({ now: 1_000_000 }));
afterEach(() => void vi.useRealTimers());

type Origin = (request: { index: number; out: number }) => Partial<OriginFeedback> & { ms: number };

/** Sends requests through a throttle to a model of an origin, on a fake clock. */
async function simulate(count: number, origin: Origin, caps = {}) {
  const throttle = new Throttle(
    INITIAL_PACE,
    { maxConcurrency: 8, maxPerMinute: 0, ...caps },
    new AbortController().signal,
  );
  const starts: { at: number; out: number }[] = [];
  const began = Date.now();
  let out = 0;
  const request = async (): Promise<OriginFeedback> => {
    const { ms, ...observed } = origin({ index: starts.length, out: ++out });
    starts.push({ at: Date.now() - began, out });
    await new Promise((resolve) => setTimeout(resolve, ms));
    out--;
    return { askedOrigin: true, pageMs: ms, ...observed };
  };
  const all = Promise.all(Array.from({ length: count }, () => throttle.run(request, (observed) => observed)));
  await vi.runAllTimersAsync();
  await all;
  return { times: starts.map(({ at }) => at), loads: starts.map((start) => start.out) };
}

const mean = (values: number[]) => values.reduce((sum, value) => sum + value) / values.length;

test('rises to the cap while the origin stays as fast', async () => {
  const { loads } = await simulate(200, () => ({ ms: 700 }));
  expect(loads.slice(0, 5)).toEqual([1, 1, 1, 1, 1]);
  expect(Math.max(...loads)).toBe(8);
});

test.each([
  [50, 1],
  [200, 3],
])('an origin that takes %s ms gets only the %s at once that make a good rate', async (ms, most) => {
  expect(Math.max(...(await simulate(100, () => ({ ms }))).loads)).toBe(most);
});

test('stays near one request on an origin that each further request slows down', async () => {
  const { loads } = await simulate(400, ({ out }) => ({ ms: 300 * out }));
  expect(Math.max(...loads)).toBe(2);
  expect(mean(loads)).toBeLessThan(1.25);
});

test('backs off when the origin slows down, and recovers', async () => {
  const { loads } = await simulate(500, ({ index }) => ({ ms: index >= 100 && index < 180 ? 2100 : 700 }));
  expect([loads[99], loads[165], loads[490]]).toEqual([8, 1, 8]);
});

test('spaces requests ever further apart while the origin fails', async () => {
  const { times } = await simulate(12, () => ({ ms: 10, failed: true }));
  expect(times.slice(1).map((at, index) => at - times[index]! - 10)).toEqual([
    0, 0, 0, 100, 200, 400, 800, 1600, 2000, 2000, 2000,
  ]);
});

test('holds the cap on the rate, in which fresh pages do not count', async () => {
  const { times } = await simulate(5, ({ index }) => ({ ms: 10, askedOrigin: index !== 1 }), {
    maxPerMinute: 60,
  });
  expect(times).toEqual([0, 1000, 1010, 2010, 3010]);
});

test('a request that hangs gives up its place, except under the cap', async () => {
  const origin: Origin = ({ index }) => ({ ms: index === 0 ? 15_000 : 10 });
  expect((await simulate(3, origin)).times).toEqual([0, 2000, 2010]);
  expect((await simulate(3, origin, { maxConcurrency: 1 })).times).toEqual([0, 15_000, 15_010]);
});

test.each([
  [429, '7', 7000],
  [503, 'Thu, 01 Jan 1970 00:01:00 GMT', 60_000],
  [429, undefined, 2000],
  [429, 'soon', 2000],
  [503, '999999999', 3_600_000],
  [503, undefined, 0],
  [200, '7', 0],
])('status %s with Retry-After %s means a wait of %s ms', (status, retryAfter, wait) => {
  expect(requestedWaitMs(status, retryAfter, 0)).toBe(wait);
});
