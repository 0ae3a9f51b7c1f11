import { loadFullStylesheets } from './shared/full-stylesheets';
import { takeOwnElement } from './shared/page';

/** Runs on a cached page for a visitor who has a shop's session. */

const { wake, prefetch, prefetchIf } = takeOwnElement().dataset;

// The shop's own scripts show the cart, and it needs styles that guests do not.
if (wake !== undefined) {
  dispatchEvent(new Event('warmfront:wake'));
  void loadFullStylesheets();
}

function prefetchFiles(): void {
  if ((navigator as { connection?: { saveData?: boolean } }).connection?.saveData) return;
  if (prefetchIf && !document.querySelector(prefetchIf)) return;
  const loaded = new Set(performance.getEntriesByType('resource').map(({ name }) => name));
  for (const file of prefetch?.split(' ') ?? []) {
    const href = location.origin + file;
    if (!loaded.has(href))
      document.head.append(Object.assign(document.createElement('link'), { rel: 'prefetch', href }));
  }
}

addEventListener('load', () => (window.requestIdleCallback ?? setTimeout)(prefetchFiles), { once: true });
