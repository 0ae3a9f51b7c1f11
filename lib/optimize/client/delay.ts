import { holdTaps, releaseTaps } from './shared/first-tap';
import { divertEvents, fire, restoreEvents } from './shared/late-events';
import { onInteraction, takeOwnElement } from './shared/page';
import { catchWrites, liveCopy, parsed, pretendState, start, stopPretending, waiting } from './shared/run';

/**
 * Runs delayed scripts in the order and with the events that the page would have given them.
 * `warmfront:wake` on the window starts them, and `warmfront:ready` says that they have run.
 */

const { nonce, dataset } = takeOwnElement();
/** jQuery calls its ready handlers a few timers after the event. */
const READY_MS = 30;

function once(target: EventTarget, types: string[]): Promise<unknown> {
  return new Promise((resolve) => {
    for (const type of types)
      target.addEventListener(type, resolve, { once: true, capture: true, passive: true });
  });
}

const pause = (ms: number): Promise<unknown> => new Promise((resolve) => setTimeout(resolve, ms));
const ended = (script: HTMLScriptElement): Promise<unknown> => once(script, ['load', 'error']);
const isModule = ({ dataset }: HTMLScriptElement): boolean => /module/i.test(dataset.wfType ?? '');
const isAsync = (held: HTMLScriptElement): boolean =>
  held.hasAttribute('async') && (Boolean(held.src) || isModule(held));
const isDeferred = (held: HTMLScriptElement): boolean =>
  !isAsync(held) && (isModule(held) || (held.defer && Boolean(held.src)));

/** The files load side by side, and run one after another. */
function preload(held: HTMLScriptElement): void {
  const { src: href, integrity, crossOrigin, referrerPolicy } = held;
  const rel = isModule(held) ? 'modulepreload' : 'preload';
  const link = { rel, as: 'script', href, integrity, crossOrigin, referrerPolicy, nonce };
  if (href) document.head.append(Object.assign(document.createElement('link'), link));
}

/** An inline module gives no sign of having run, but the one queued after it can. */
function afterModules(): Promise<unknown> {
  const text = 'dispatchEvent(new Event("warmfront:module"))';
  document.head.append(
    Object.assign(document.createElement('script'), { type: 'module', async: false, nonce, text }),
  );
  return Promise.race([once(window, ['warmfront:module']), pause(5000)]);
}

async function runAll(loaded: Promise<unknown>): Promise<void> {
  const scripts = waiting('delayed', nonce);
  const background: Promise<unknown>[] = [];
  let state: DocumentReadyState = 'loading';
  const enter = (next: DocumentReadyState): void => ((state = next), fire(document, 'readystatechange'));
  scripts.forEach(preload);
  pretendState(() => state);
  divertEvents();
  const flushWrites = catchWrites();

  const run = async (held: HTMLScriptElement): Promise<unknown> => {
    const script = liveCopy(held);
    if (!isAsync(held) && !isDeferred(held)) parsed.add(script);
    start(held, script);
    if (isAsync(held)) return script.src && background.push(ended(script));
    if (script.src) await ended(script);
    else if (isModule(held)) await afterModules();
    for (let files = flushWrites(); files.length > 0; files = flushWrites())
      await Promise.all(files.map(ended));
  };
  for (const held of scripts) if (!isDeferred(held)) await run(held);
  enter('interactive');
  for (const held of scripts) if (isDeferred(held)) await run(held);
  fire(document, 'DOMContentLoaded', true);
  await pause(READY_MS);
  // A tap may need a handler that is set at load, but need not wait for slow images.
  setTimeout(releaseTaps, 500);
  await Promise.all([loaded, ...background]);
  enter('complete');
  fire(window, 'load');
  fire(window, 'pageshow');
  restoreEvents();
  stopPretending();
  releaseTaps();
  dispatchEvent(new Event('warmfront:ready'));
}

const loaded = once(window, ['load']);
const triggers: Promise<unknown>[] = [
  new Promise<void>((resolve) => onInteraction(['scroll', 'focusin', 'warmfront:wake'], resolve)),
];
if (Number(dataset.timeout) > 0) triggers.push(pause(Number(dataset.timeout) * 1000));
if (dataset.until === 'idle')
  triggers.push(
    loaded.then(() => new Promise((resolve) => (window.requestIdleCallback ?? setTimeout)(resolve))),
  );
holdTaps();
// The pause lets the page's own handlers of the real event run first.
void Promise.all([Promise.race(triggers), once(document, ['DOMContentLoaded'])])
  .then(() => pause(0))
  .then(() => runAll(loaded));
