/** Gives delayed scripts the loading events that they missed, without repeating those for other scripts. */

type Listen = (type: string, ...rest: unknown[]) => void;
type Handler = (event: unknown) => void;

interface JQuery {
  fn: { ready(this: unknown, handler: Handler): unknown };
  event: { add(target: unknown, types: string, handler: Handler, ...rest: unknown[]): void };
}

const LATE = /^(?:DOMContentLoaded|readystatechange|load|pageshow)$/;
/** It differs for each group of scripts, so that no group gets the events of the next. */
let prefix = 'warmfront:';
const undo: (() => void)[] = [];

function override<Holder extends object, Name extends keyof Holder>(
  holder: Holder,
  name: Name,
  value: Holder[Name],
): void {
  const original = holder[name];
  holder[name] = value;
  // A script may have wrapped ours meanwhile, and then its wrapper stays.
  undo.push(() => holder[name] === value && (holder[name] = original));
}

let diverting = false;

function divertListeners(target: EventTarget): void {
  const remove = target.removeEventListener as Listen;
  const add = target.addEventListener as Listen;
  const own = prefix;
  const late = (type: string): string =>
    diverting && own === prefix && LATE.test(type) ? prefix + type : type;
  override(target, 'addEventListener', (type: string, ...rest: unknown[]) =>
    add.call(target, late(type), ...rest),
  );
  override(target, 'removeEventListener', (type: string, ...rest: unknown[]) => {
    remove.call(target, late(type), ...rest);
    remove.call(target, type, ...rest);
  });
}

/** A delayed script sees no earlier handler, so one that chains to it does not run it twice. */
function divertProperty(target: EventTarget, type: string): void {
  let handler: Handler | null = null;
  const name = `on${type}`;
  const own = Object.getOwnPropertyDescriptor(target, name);
  const listener = (event: Event): void => handler?.call(target, event);
  const set = (value: Handler | null): void => (
    (handler = value),
    target.addEventListener(prefix + type, listener)
  );
  Object.defineProperty(target, name, { configurable: true, get: () => handler, set });
  undo.push(() => (own ? Object.defineProperty(target, name, own) : Reflect.deleteProperty(target, name)));
}

/** A jQuery that was not delayed has had its events, and would call a handler at once or never. */
function divertJQuery(jQuery: JQuery): void {
  const { ready } = jQuery.fn;
  const { add } = jQuery.event;
  let isReady = false;
  document.addEventListener('DOMContentLoaded', () => (isReady = true));
  override(jQuery.fn, 'ready', function (this: unknown, handler) {
    if (isReady) return ready.call(this, handler);
    document.addEventListener('DOMContentLoaded', () => ready.call(this, handler));
    return this;
  });
  override(jQuery.event, 'add', (target, types, handler, ...rest) => {
    const others = target === window ? types.replace(/(?:^|\s)load(?:\.\S*)?(?!\S)/, '') : types;
    if (others !== types) window.addEventListener('load', (event) => handler.call(window, event));
    if (others) add.call(jQuery.event, target, others, handler, ...rest);
  });
}

export function divertEvents(): void {
  prefix += ':';
  diverting = true;
  divertListeners(window);
  divertListeners(document);
  divertProperty(window, 'load');
  divertProperty(window, 'pageshow');
  divertProperty(document, 'readystatechange');
  const { jQuery } = window as { jQuery?: JQuery };
  if (jQuery?.fn) divertJQuery(jQuery);
}

export function fire(target: EventTarget, type: string, bubbles = false): void {
  const event = new Event(prefix + type, { bubbles });
  target.dispatchEvent(Object.defineProperty(event, 'type', { value: type }));
}

export function restoreEvents(): void {
  diverting = false;
  for (const step of undo.splice(0)) step();
}
