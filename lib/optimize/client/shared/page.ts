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
