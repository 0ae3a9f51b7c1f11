const INTERACTIONS = ['pointerdown', 'pointermove', 'touchstart', 'keydown', 'wheel', 'click'];

/** Headless Chromium reports a pointer in the screen's corner as each page loads. */
function isIdlePointer(event: Event): boolean {
  return event.type === 'pointermove' && event instanceof MouseEvent && !event.screenX && !event.screenY;
}

/** Calls `start` once, at the visitor's first interaction or at the first of the window's `others` events. */
export function onInteraction(others: string[], start: () => void): void {
  const types = [...INTERACTIONS, ...others];
  const listener = (event: Event): void => {
    if (isIdlePointer(event)) return;
    for (const type of types) removeEventListener(type, listener, true);
    start();
  };
  for (const type of types) addEventListener(type, listener, { capture: true, passive: true });
}

/** Removes the running script's element, so that selectors such as :last-child find what they found in the original page. */
export function takeOwnElement(): HTMLScriptElement {
  const own = document.currentScript as HTMLScriptElement;
  own.remove();
  return own;
}

export function once(target: EventTarget, types: string[]): Promise<unknown> {
  return new Promise((resolve) => {
    for (const type of types)
      target.addEventListener(type, resolve, { once: true, capture: true, passive: true });
  });
}

export const pause = (ms: number): Promise<unknown> => new Promise((resolve) => setTimeout(resolve, ms));

export const idle = (): Promise<unknown> =>
  new Promise((resolve) =>
    typeof requestIdleCallback === 'function'
      ? requestIdleCallback(resolve, { timeout: 300 })
      : setTimeout(resolve),
  );

/** Resolves once the page and its images have been painted. Slow images and a tab in the background are not waited for. */
export async function painted(): Promise<void> {
  const loaded = once(window, ['load']);
  const paint = new Promise((resolve) =>
    new PerformanceObserver(resolve).observe({ type: 'paint', buffered: true }),
  );
  await Promise.race([
    Promise.all([loaded, paint]),
    once(document, ['DOMContentLoaded']).then(() => pause(1500)),
  ]);
  // An image is decoded and shown a few frames after it has loaded.
  await pause(100);
  await idle();
}
