import { holdTaps, releaseTaps } from './shared/first-tap';
import { inlinedStylesheets, loadFullStylesheets } from './shared/full-stylesheets';
import { idle, once, onInteraction, painted, pause, takeOwnElement } from './shared/page';
import { waiting } from './shared/run';
import { ended, isModule, runGroup } from './shared/run-group';

/**
 * Runs the early scripts by themselves, and the late ones at the first interaction.
 * `warmfront:wake` on the window starts them all, and `warmfront:ready` says that they have run.
 */

const { nonce, dataset } = takeOwnElement();
const chunks = JSON.parse(dataset.chunks ?? '[]') as [href: string, cors: boolean][];
const needsStyles = 'styles' in dataset;
const preloads = new Map<string, Promise<unknown>>();
const isOwn = (url: string): boolean => url.startsWith(`${location.origin}/`);

function preload(href: string, attributes: Partial<HTMLLinkElement>): Promise<unknown> | undefined {
  if (!href || preloads.has(href)) return preloads.get(href);
  const link = Object.assign(
    document.createElement('link'),
    { rel: 'preload', as: 'script', href, nonce },
    attributes,
  );
  preloads.set(href, ended(link));
  document.head.append(link);
  return preloads.get(href);
}

/** The files load side by side, and run one after another. */
function preloadScripts(scripts: HTMLScriptElement[]): void {
  for (const held of scripts) {
    const { src, integrity, crossOrigin, referrerPolicy } = held;
    const rel = isModule(held) ? 'modulepreload' : 'preload';
    void preload(src, { rel, integrity, crossOrigin, referrerPolicy, fetchPriority: 'low' });
  }
}

const preloadChunks = (): unknown[] =>
  chunks.map(([href, cors]) => preload(href, { crossOrigin: cors ? '' : null }));

/** The site's own files are fetched while the visitor reads, so that the first tap waits only for them to run. */
function fetchAhead(): void {
  if ((navigator as { connection?: { saveData?: boolean } }).connection?.saveData) return;
  preloadScripts(waiting('delayed', nonce).filter(({ src }) => isOwn(src)));
  preloadChunks();
  for (const style of needsStyles ? inlinedStylesheets() : [])
    void preload(style.dataset.warmfrontCss ?? '', { as: 'style', nonce: style.nonce, fetchPriority: 'low' });
}

/** Gives a function that waits until none of the site's script files is on its way, and the page has nothing to do. */
function watchFiles(): () => Promise<void> {
  const files = preloadChunks();
  const added = new MutationObserver((records) => {
    for (const { addedNodes } of records)
      for (const node of addedNodes)
        if (node instanceof HTMLScriptElement && isOwn(node.src)) files.push(ended(node));
  });
  added.observe(document, { subtree: true, childList: true });
  return async () => {
    do await Promise.all(files.splice(0)).then(() => pause(30).then(idle));
    while (files.length > 0);
    added.disconnect();
  };
}

const loaded = once(window, ['load']);
const shown = painted();
const triggers: Promise<unknown>[] = [
  new Promise<void>((resolve) => onInteraction(['scroll', 'focusin', 'warmfront:wake'], resolve)),
];
if (Number(dataset.timeout) > 0) triggers.push(pause(Number(dataset.timeout) * 1000));
if (dataset.until === 'idle') triggers.push(loaded.then(idle));
const woken = Promise.race(triggers).then(() => true);

async function runAll(): Promise<void> {
  await once(document, ['DOMContentLoaded']);
  const early = waiting('delayed', nonce).filter((held) => 'wfEarly' in held.dataset);
  const hasLate = early.length < waiting('delayed', nonce).length;
  const due = dataset.start === 'parsed' ? pause(0) : shown;
  // A visitor who is there first gets all the scripts in their own order.
  const isWoken = await Promise.race([
    woken,
    early.length > 0 ? due.then(() => !hasLate) : shown.then(() => false),
  ]);
  if (!isWoken) {
    preloadScripts(early);
    void woken.then(() => preloadScripts(waiting('delayed', nonce)));
    if (early.length > 0) await runGroup(early, Promise.race([loaded, woken]));
    // What the early scripts show must not share the network with the rest.
    await Promise.race([
      woken,
      shown
        .then(() => pause(early.length > 0 ? 700 : 0))
        .then(fetchAhead)
        .then(() => woken),
    ]);
  }
  // The pause lets the page's own handlers of the real event run first.
  await pause(0);
  const rest = waiting('delayed', nonce);
  preloadScripts(rest);
  const filesArrived = watchFiles();
  if (needsStyles) await Promise.race([loadFullStylesheets(), pause(3000)]);
  let onReady = (): void => {};
  // A tap may need a handler that is set at load, but need not wait for slow images.
  const ready = new Promise<void>((resolve) => (onReady = resolve)).then(() => pause(500));
  const ran = runGroup(rest, loaded, onReady);
  await Promise.race([ran, ready]).then(filesArrived).then(releaseTaps);
  await ran;
  dispatchEvent(new Event('warmfront:ready'));
}

holdTaps();
void runAll();
