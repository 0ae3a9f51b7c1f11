/** These run inside the page that is being checked, so each uses nothing from outside itself. */

declare const window: Window & { warmfrontWrites: Map<Element, Error[]> };

/** Runs before the page's own scripts, and keeps the call stack of each change to an element. */
export function watchWrites(): void {
  const [MAX_ELEMENTS, MAX_EACH] = [4000, 12];
  const writes = new Map<Element, Error[]>();
  const owners = new WeakMap<object, Element>();
  const note = (target: unknown): void => {
    const element = target instanceof Text ? target.parentElement : target;
    if (!(element instanceof Element) || writes.size >= MAX_ELEMENTS) return;
    const stacks = writes.get(element) ?? [];
    const limit = Error.stackTraceLimit;
    Error.stackTraceLimit = 40;
    // The first changes and the last ones say most.
    if (stacks.push(new Error()) > MAX_EACH) stacks.splice(MAX_EACH / 2, 1);
    Error.stackTraceLimit = limit;
    writes.set(element, stacks);
  };
  type Native = (this: object, ...values: unknown[]) => unknown;
  const wrap = (
    holder: object,
    part: 'value' | 'get' | 'set',
    names: string,
    changed: (self: object, values: unknown[], result: unknown) => unknown[],
  ): void => {
    for (const name of names.split(' ')) {
      const native = Object.getOwnPropertyDescriptor(holder, name)?.[part] as Native | undefined;
      if (!native) continue;
      const wrapped: Native = function (...values) {
        const result = native.apply(this, values);
        changed(this, values, result).forEach(note);
        return result;
      };
      Object.defineProperty(holder, name, { [part]: wrapped });
    }
  };
  const itself = (self: object): unknown[] => [self];
  // A fragment is empty by then, so its new parent stands for its content.
  const moved = (self: object, values: unknown[]): unknown[] =>
    values.map((one) => (one instanceof Element ? one : one && self));
  wrap(Node.prototype, 'value', 'appendChild insertBefore removeChild', (self, values) =>
    moved(self, values.slice(0, 1)),
  );
  wrap(Node.prototype, 'value', 'replaceChild', moved);
  wrap(Node.prototype, 'set', 'textContent nodeValue', itself);
  wrap(Element.prototype, 'value', 'append prepend before after', moved);
  wrap(
    Element.prototype,
    'value',
    'setAttribute removeAttribute toggleAttribute remove replaceWith replaceChildren insertAdjacentHTML animate attachShadow',
    itself,
  );
  wrap(Element.prototype, 'set', 'className innerHTML outerHTML', itself);
  wrap(HTMLElement.prototype, 'set', 'innerText hidden', itself);
  wrap(HTMLElement.prototype, 'get', 'style', itself);
  wrap(HTMLImageElement.prototype, 'set', 'src srcset', itself);
  wrap(
    Element.prototype,
    'get',
    'classList',
    (self, _values, list) => (owners.set(list as object, self as Element), []),
  );
  wrap(DOMTokenList.prototype, 'value', 'add remove toggle replace', (list) => [owners.get(list)]);
  Object.defineProperty(window, 'warmfrontWrites', { value: writes });
}

/**
 * The places in scripts, as "URL:line", that changed each element of the page's HTML or put something visible
 * into it, by its path. Those that added a script file are under that file's URL.
 */
export function readWriters(): [subject: string, places: string[]][] {
  const found = new Map<string, Set<string>>();
  for (const [element, stacks] of window.warmfrontWrites) {
    const isOriginal = element.hasAttribute('data-wf-slot') || element === document.documentElement;
    const file = element instanceof HTMLScriptElement ? element.src : '';
    if (!file && !isOriginal && !element.checkVisibility()) continue;
    const subject = file || (element.closest('[data-wf-slot]')?.getAttribute('data-wf-slot') ?? '');
    const places = found.get(subject) ?? new Set();
    for (const { stack } of stacks)
      for (const [, place = ''] of String(stack).matchAll(/(https?:\/\/\S+?:\d+):\d+/g)) places.add(place);
    found.set(subject, places);
  }
  return [...found].map(([subject, places]) => [subject, [...places]]);
}
