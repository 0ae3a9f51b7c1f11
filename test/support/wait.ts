import { setTimeout as sleep } from 'node:timers/promises';

export { freePort } from '@/lib/runtime/network/ports';

/** Repeats `check` until it neither throws nor returns `false`, and returns its value. Works in any test runner. */
export async function eventually<Value>(
  check: () => Value | Promise<Value>,
  timeoutMs = 25_000,
): Promise<Exclude<Value, false>> {
  const deadline = Date.now() + timeoutMs;
  for (let pause = 5; ; pause = Math.min(pause * 2, 200)) {
    try {
      const value = await check();
      if (value === false) throw new Error(`Still false after ${timeoutMs} ms: ${check}`);
      return value as Exclude<Value, false>;
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
    await sleep(pause);
  }
}
