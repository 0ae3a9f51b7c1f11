import { useSyncExternalStore } from 'react';

function everySecond(tick: () => void): () => void {
  const timer = setInterval(tick, 1000);
  return () => clearInterval(timer);
}

/** The time in ms, updated each second. Nothing on the server, whose clock and zone are not the reader's. */
export function useNow(): number | undefined {
  return useSyncExternalStore(
    everySecond,
    () => Math.floor(Date.now() / 1000) * 1000,
    () => undefined,
  );
}
