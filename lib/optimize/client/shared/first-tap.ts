/** Keeps a tap, a choice or typed text from being lost on a control whose script has not run yet. */

const TAP = ['pointerdown', 'touchstart', 'mousedown', 'pointerup', 'touchend', 'mouseup', 'click'];
const FORM = ['input', 'change', 'submit'];
/** These work without a script, and would not open for a replayed click. */
const WORKS_AT_ONCE =
  'select,textarea,input:not([type=submit],[type=button],[type=image],[type=checkbox],[type=radio]),video,audio';
/** A script that hangs must not leave the page dead. */
const LONGEST_STALL_MS = 4000;

let held: [EventTarget, Event][] | undefined = [];
let stall: ReturnType<typeof setTimeout> | undefined;

/** A link to a page with nothing about it that a script would look for, as a lightbox, a submenu or a cart does. */
function isPlainLink(link: HTMLAnchorElement): boolean {
  return (
    !/^(?:#|javascript:|$)/.test(link.getAttribute('href') ?? '') &&
    !(link.hash && link.pathname === location.pathname) &&
    !/\.(?:jpe?g|png|gif|webp|avif|svg|mp4|webm)$|youtu\.?be|vimeo/i.test(link.host + link.pathname) &&
    !/box|pop|modal|toggle|ajax/i.test(link.className) &&
    !link.parentElement?.querySelector(':scope>ul') &&
    [...link.attributes].every(
      ({ name, value }) => !value || !/^(?:data-|on|role|aria-(?:exp|has|con))/.test(name),
    )
  );
}

function worksAtOnce(target: Element): boolean {
  const link = target.closest('a[href]');
  return link instanceof HTMLAnchorElement ? isPlainLink(link) : target.closest(WORKS_AT_ONCE) !== null;
}

export function releaseTaps(): void {
  const events = held ?? [];
  held = undefined;
  for (const [target, event] of events) {
    try {
      if (event.type === 'submit') (target as HTMLFormElement).requestSubmit();
      else target.dispatchEvent(new (event.constructor as typeof Event)(event.type, event));
    } catch {
      // Not every browser can make a touch event. The click after it still goes.
    }
  }
}

/** Says that scripts are still arriving, so what is held can wait longer. */
export function keepHolding(): void {
  clearTimeout(stall);
  if (held?.length) stall = setTimeout(releaseTaps, LONGEST_STALL_MS);
}

export function holdTaps(): void {
  const hold = (event: Event): void => {
    const { type, isTrusted } = event;
    const [target] = event.composedPath();
    if (!held || !isTrusted || !(target instanceof Element) || (TAP.includes(type) && worksAtOnce(target)))
      return;
    // Whoever taps again because nothing has happened does not want the menu opened and closed.
    held = held.filter(([other, earlier]) => other !== target || earlier.type !== type);
    held.push([target, event]);
    event.stopImmediatePropagation();
    if (type === 'click' || type === 'submit') event.preventDefault();
    keepHolding();
  };
  for (const type of [...TAP, ...FORM])
    addEventListener(type, hold, { capture: true, passive: /^touch/.test(type) });
  // The touch became a scroll.
  addEventListener(
    'pointercancel',
    () =>
      (held &&= held.slice(0, held.findLastIndex(([, { type }]) => !/^(?:pointer|touch)/.test(type)) + 1)),
    true,
  );
}
