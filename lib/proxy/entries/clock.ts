let last = 0;

/** The time in ms, never the same twice, so that a write and the fetch that follows it are always in order. */
export function uniqueNow(): number {
  last = Math.max(Date.now(), last + 0.001);
  return last;
}
