import { useSyncExternalStore } from 'react';

const never = (): (() => void) => () => {};

/** False in the server's HTML, and until the page's scripts have taken it over. */
export function useHydrated(): boolean {
  return useSyncExternalStore(
    never,
    () => true,
    () => false,
  );
}
