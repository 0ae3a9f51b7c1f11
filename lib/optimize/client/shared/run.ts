/** Runs scripts that were held back, as the parser would have. */

/** The scripts that would have run while the page was being parsed. */
export const parsed = new WeakSet<Node>();

export function isParsedScript(): boolean {
  return parsed.has(document.currentScript as Node);
}

/** Those that wait under `type`. One without the page's nonce was not put there by Warmfront, and is never run. */
export function waiting(type: string, nonce: string | undefined): HTMLScriptElement[] {
  const found = document.querySelectorAll<HTMLScriptElement>(`script[type="warmfront/${type}"]`);
  return [...found].filter((script) => !nonce || script.nonce === nonce);
}

export function liveCopy(held: HTMLScriptElement): HTMLScriptElement {
  const script = document.createElement('script');
  for (const { name, value } of held.attributes) {
    try {
      if (name !== 'type') script.setAttribute(name === 'data-wf-type' ? 'type' : name, value);
    } catch {
      // The parser accepts names that the DOM does not.
    }
  }
  script.nonce = held.nonce;
  script.text = held.text;
  if (!held.hasAttribute('async')) script.async = false;
  return script;
}

export function start(held: HTMLScriptElement, script: HTMLScriptElement): void {
  if (held.isConnected) held.replaceWith(script);
  else document.head.append(script);
}

/**
 * Once a page is parsed, document.write would wipe it. So what a held script writes goes in after that script.
 * Returns a function that puts in what has been written, and gives the files among it.
 */
export function catchWrites(): () => HTMLScriptElement[] {
  let markup = '';
  let writer: Element | null;
  const files: HTMLScriptElement[] = [];
  const flush = (): void => {
    if (!markup) return;
    const fragment = document.createRange().createContextualFragment(markup);
    markup = '';
    for (const written of fragment.querySelectorAll('script')) {
      // Chromium 147 never runs a script that came from this parser.
      const script = liveCopy(written);
      if (written.type) script.type = written.type;
      written.replaceWith(script);
      parsed.add(script);
      if (script.src && !script.async) files.push(script);
    }
    writer?.after(fragment);
  };
  for (const name of ['write', 'writeln'] as const) {
    const native = document[name];
    document[name] = (...texts: string[]): void => {
      if (!isParsedScript()) return native.apply(document, texts);
      if (writer !== document.currentScript) flush();
      writer = document.currentScript;
      markup += texts.join('') + (name === 'write' ? '' : '\n');
      queueMicrotask(flush);
    };
  }
  return () => (flush(), files.splice(0));
}

/** Makes `document.readyState` give `state()`, or the truth when that gives nothing. */
export function pretendState(state: () => DocumentReadyState | undefined): void {
  Object.defineProperty(document, 'readyState', {
    configurable: true,
    get: () => state() ?? Reflect.get(Document.prototype, 'readyState', document),
  });
}

export function stopPretending(): void {
  Reflect.deleteProperty(document, 'readyState');
}
