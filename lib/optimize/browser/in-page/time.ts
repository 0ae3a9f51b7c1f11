/** These run inside the page that is being checked, so each uses nothing from outside itself. */

interface Clock {
  pause(ms: number): Promise<unknown>;
  /** Runs each held timer once, and says whether there was any. */
  runHeld(): boolean;
  isBusy(): boolean;
  /** The groups of held scripts that the loader has run, and whether it has run them all. */
  loader: { hasStarted: boolean; groups: number; isReady: boolean };
  layoutShift: number;
}

declare const window: Window & { warmfrontClock: Clock };

/**
 * Runs before the page's own scripts. Long timers are held until they are asked for, so a carousel is on the
 * same slide in every load however busy the machine is, and a late pop-up is seen without waiting for it.
 */
export function watchTime(): void {
  const [HELD_MS, LONGEST_MS, QUIET_MS] = [1000, 10_000, 120];
  const { setTimeout, setInterval, clearTimeout } = window;
  const held = new Map<number, { run: () => void; ms: number }>();
  const short = new Set<number>();
  const wrap =
    (native: typeof setTimeout) =>
    (handler: TimerHandler, ms: number = 0, ...rest: unknown[]): number => {
      if (typeof handler !== 'function') return native(handler, ms);
      const run = (): void => void handler.apply(window, rest);
      const id: number =
        ms >= HELD_MS ? setTimeout(() => {}, 2 ** 30) : native(() => (short.delete(id), run()), ms);
      if (ms >= HELD_MS) held.set(id, { run, ms });
      else if (native === setTimeout) short.add(id);
      return id;
    };
  const clear = (id?: number): void => {
    held.delete(Number(id));
    short.delete(Number(id));
    clearTimeout(id);
  };
  Object.assign(window, {
    ...{ setTimeout: wrap(setTimeout), setInterval: wrap(setInterval) },
    ...{ clearTimeout: clear, clearInterval: clear },
  });

  let changedAt = 0;
  const noteChange = (): void => void (changedAt = performance.now());
  new MutationObserver(noteChange).observe(document, { subtree: true, childList: true, attributes: true });
  addEventListener('scroll', noteChange, { passive: true });
  const clock: Clock = {
    pause: (ms) => new Promise((resolve) => setTimeout(resolve, ms)),
    runHeld() {
      const due = [...held].filter(([, { ms }]) => ms <= LONGEST_MS).sort(([, a], [, b]) => a.ms - b.ms);
      for (const [id, { run }] of due) setTimeout(() => held.delete(id) && run());
      noteChange();
      return due.length > 0;
    },
    isBusy: () => short.size > 0 || performance.now() - changedAt < QUIET_MS,
    loader: { hasStarted: false, groups: 0, isReady: false },
    layoutShift: 0,
  };
  addEventListener('warmfront:run', () => (clock.loader.hasStarted = true));
  addEventListener('warmfront:ran', () => clock.loader.groups++);
  addEventListener('warmfront:ready', () => (clock.loader.isReady = true));
  new PerformanceObserver((list) => {
    for (const entry of list.getEntries()) clock.layoutShift += (entry as { value?: number }).value ?? 0;
  }).observe({ type: 'layout-shift', buffered: true });
  Object.defineProperty(window, 'warmfrontClock', { value: clock });
}

export function runHeldTimers(): boolean {
  return window.warmfrontClock.runHeld();
}

export function layoutShift(): number {
  return window.warmfrontClock.layoutShift;
}

/** Waits for Warmfront's loader, if the page has one, to run its early scripts or all of them. One that hangs is an error of the page. */
export async function waitForLoader(until: 'early' | 'all'): Promise<void> {
  const { loader, pause } = window.warmfrontClock;
  const held = until === 'early' ? 'script[data-wf-early]' : 'script[type="warmfront/delayed"]';
  if (!loader.hasStarted && !document.querySelector(held)) return;
  const deadline = performance.now() + 20_000;
  while (!loader.isReady && !(until === 'early' && loader.groups > 0)) {
    loader.isReady = performance.now() > deadline;
    if (loader.isReady) console.error('The delayed scripts never finished.');
    await pause(25);
  }
}

/** Waits until the page has stopped changing, or for `longestMs`, and ends its animations. Says whether it stopped. */
export async function comeToRest(longestMs: number): Promise<boolean> {
  const { isBusy, pause } = window.warmfrontClock;
  const endAnimations = (): void => {
    for (const animation of document.getAnimations()) {
      if (animation.timeline !== document.timeline || animation.playbackRate === 0) continue;
      if (animation.effect?.getComputedTiming().endTime !== Infinity) animation.finish();
      else if (animation.playState === 'running') Object.assign(animation, { currentTime: 0 }).pause();
    }
  };
  const deadline = performance.now() + longestMs;
  do {
    endAnimations();
    await Promise.race([new Promise(requestAnimationFrame), pause(500)]);
    await pause(30);
  } while (isBusy() && performance.now() < deadline);
  if (document.fonts.status === 'loading') await Promise.race([document.fonts.ready, pause(3000)]);
  endAnimations();
  return !isBusy();
}

/** Scrolls to the end, as a reader would, so that lazy content loads. */
export async function scrollToEnd(maxHeight: number): Promise<void> {
  const { pause } = window.warmfrontClock;
  for (
    let top = innerHeight;
    top < Math.min(document.documentElement.scrollHeight, maxHeight);
    top += innerHeight
  ) {
    scrollTo({ top, behavior: 'instant' });
    await Promise.race([new Promise(requestAnimationFrame), pause(200)]);
    await pause(0);
  }
}
