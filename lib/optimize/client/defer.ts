import { takeOwnElement } from './shared/page';
import {
  catchWrites,
  isParsedScript,
  liveCopy,
  parsed,
  pretendState,
  start,
  stopPretending,
  waiting,
} from './shared/run';

/** The browser runs deferred files in order. This runs each held inline script straight after the file before it. */

const { nonce } = takeOwnElement();

function prepare(): void {
  const inline = waiting('deferred', nonce);
  const files = [...document.querySelectorAll<HTMLScriptElement>('script[data-wf-defer]')];
  const flushWrites = catchWrites();
  // Scripts that read readyState would otherwise treat the page as ready, and start before the files after them.
  pretendState(() => (isParsedScript() ? 'loading' : undefined));

  const run = (due: HTMLScriptElement[]): void => {
    for (const held of due) {
      const script = liveCopy(held);
      parsed.add(script);
      start(held, script);
      flushWrites();
    }
  };
  const follows = (file: Node, held: Node): boolean =>
    Boolean(file.compareDocumentPosition(held) & Node.DOCUMENT_POSITION_FOLLOWING);
  for (const file of files.reverse()) {
    const first = inline.findIndex((held) => follows(file, held));
    const due = first < 0 ? [] : inline.splice(first);
    parsed.add(file);
    for (const type of ['load', 'error']) file.addEventListener(type, () => run(due.splice(0)));
  }
  run(inline);
  addEventListener('DOMContentLoaded', stopPretending, { capture: true, once: true });
}

// The first change is to "interactive", which comes just before deferred files run.
document.addEventListener('readystatechange', prepare, { once: true });
