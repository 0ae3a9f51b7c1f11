import { useSyncExternalStore } from 'react';

const never = (): (() => void) => () => {};

/** False in the server's HTML, and until React has hydrated the page. */
export function useHydrated(): boolean {
  return useSyncExternalStore(
    never,
    () => true,
    () => false,
  );
}
