import { keepHolding } from './first-tap';
import { divertEvents, fire, restoreEvents } from './late-events';
import { once, pause } from './page';
import { catchWrites, liveCopy, parsed, pretendState, start, stopPretending } from './run';

/** Runs a group of held scripts in the order and with the events that the page would have given them. */

/** jQuery calls its ready handlers a few timers after the event. */
const READY_MS = 30;

export const ended = (file: Element): Promise<unknown> => once(file, ['load', 'error']).then(keepHolding);
export const isModule = ({ dataset }: HTMLScriptElement): boolean => /module/i.test(dataset.wfType ?? '');
const isAsync = (held: HTMLScriptElement): boolean =>
  held.hasAttribute('async') && (Boolean(held.src) || isModule(held));
const isDeferred = (held: HTMLScriptElement): boolean =>
  !isAsync(held) && (isModule(held) || (held.defer && Boolean(held.src)));

/** An inline module gives no sign of having run, but the one queued after it can. */
function afterModules(nonce: string | undefined): Promise<unknown> {
  const text = 'dispatchEvent(new Event("warmfront:module"))';
  document.head.append(
    Object.assign(document.createElement('script'), { type: 'module', async: false, nonce, text }),
  );
  return Promise.race([once(window, ['warmfront:module']), pause(5000)]);
}

/** `onReady` is called once the scripts have had DOMContentLoaded. Their `load` waits for `loaded`, the page's own. */
export async function runGroup(
  scripts: HTMLScriptElement[],
  loaded: Promise<unknown>,
  onReady?: () => void,
): Promise<void> {
  const background: Promise<unknown>[] = [];
  let state: DocumentReadyState = 'loading';
  const enter = (next: DocumentReadyState): void => ((state = next), fire(document, 'readystatechange'));
  dispatchEvent(new Event('warmfront:run'));
  pretendState(() => state);
  divertEvents();
  const flushWrites = catchWrites();

  const run = async (held: HTMLScriptElement): Promise<unknown> => {
    const script = liveCopy(held);
    if (!isAsync(held) && !isDeferred(held)) parsed.add(script);
    start(held, script);
    if (isAsync(held)) return script.src && background.push(ended(script));
    if (script.src) await ended(script);
    else if (isModule(held)) await afterModules(held.nonce);
    for (let files = flushWrites(); files.length > 0; files = flushWrites())
      await Promise.all(files.map(ended));
  };
  for (const held of scripts) if (!isDeferred(held)) await run(held);
  enter('interactive');
  for (const held of scripts) if (isDeferred(held)) await run(held);
  fire(document, 'DOMContentLoaded', true);
  await pause(READY_MS);
  onReady?.();
  await Promise.all([loaded, ...background]);
  enter('complete');
  fire(window, 'load');
  fire(window, 'pageshow');
  restoreEvents();
  stopPretending();
  dispatchEvent(new Event('warmfront:ran'));
}
