/** These run inside the page that is being checked, so each uses nothing from outside itself. */

export interface Control {
  /** In words for an operator. */
  name: string;
  /** It finds the same element in the optimised page. */
  selector: string;
  /** It is on the screen and uncovered, so a real tap can be the visitor's first. */
  isReachable: boolean;
}

/** One control of each kind that the page has, and a link to another of its pages. */
export function findControls(): { controls: Control[]; link?: Control } {
  const MENU = /menu|burger|navbar|nav-?toggle/i;
  const PRESSABLE =
    'button,[role=button],[aria-expanded],a[href^="#"],[class*=toggle i],[class*=burger i],[class*=menu_bar]';
  const kinds: [name: string, selector: string, test?: (element: Element) => boolean][] = [
    [
      'the menu button',
      PRESSABLE,
      (one) => [...one.attributes].some(({ value }) => MENU.test(value)) && one.clientWidth < 200,
    ],
    ['a link to an image', 'a[href$=".jpg" i],a[href$=".jpeg" i],a[href$=".png" i],a[href$=".webp" i]'],
    [
      'a tab',
      '[role=tab]:not([aria-selected=true]),[data-toggle],[data-bs-toggle],[aria-controls],[class*=accordion] [class*=title]',
    ],
    ['a form button', 'form button:not([type=button]),form [type=submit]'],
    ['a link within the page', 'a[href^="#"]:not([href="#"])'],
    ['a button', 'button'],
  ];
  const isShown = (element: Element): boolean => {
    const { width, height, left, right, bottom } = element.getBoundingClientRect();
    return (
      width > 8 &&
      height > 8 &&
      right > 0 &&
      bottom > 0 &&
      left < innerWidth &&
      element.checkVisibility({ visibilityProperty: true })
    );
  };
  const selectorOf = (element: Element): string => {
    const path = element.getAttribute('data-wf-slot');
    const { parentElement: parent, localName } = element;
    if (path !== null || !parent) return path === null ? localName : `[data-wf-slot="${CSS.escape(path)}"]`;
    const place = [...parent.children].filter((one) => one.localName === localName).indexOf(element) + 1;
    return `${selectorOf(parent)}>${CSS.escape(localName)}:nth-of-type(${place})`;
  };
  const describe = (name: string, element: Element): Control => {
    const { left, top, width, height } = element.getBoundingClientRect();
    const isReachable = element.contains(document.elementFromPoint(left + width / 2, top + height / 2));
    return { name, selector: selectorOf(element), isReachable };
  };

  const taken: Element[] = [];
  const controls = kinds.flatMap(([name, selector, test]) => {
    const isNew = (one: Element): boolean =>
      !taken.some((other) => other.contains(one) || one.contains(other));
    const element = [...document.querySelectorAll(selector)].find(
      (one) => isNew(one) && (test?.(one) ?? true) && isShown(one),
    );
    return element && taken.push(element) ? describe(name, element) : [];
  });
  const link = [...document.links].find(
    ({ origin, pathname, target }) =>
      origin === location.origin &&
      pathname !== location.pathname &&
      !target &&
      !/\.(?!html?$|php$)\w+$/.test(pathname),
  );
  return { controls, link: link && describe('a link', link) };
}

/** The middle of a control, on the screen. */
export function middleOf(selector: string): [x: number, y: number] | null {
  const element = [...document.querySelectorAll(selector)].find((one) =>
    one.checkVisibility({ visibilityProperty: true }),
  );
  if (!element) return null;
  const { left, top, width, height } = element.getBoundingClientRect();
  const { scale = 1, offsetLeft = 0, offsetTop = 0 } = visualViewport ?? {};
  return [(left + width / 2 - offsetLeft) * scale, (top + height / 2 - offsetTop) * scale];
}

/** Scrolls to a control. With `presses`, it then gets a click, whatever an earlier one has put over it. */
export function reach({ selector, presses }: { selector: string; presses: boolean }): void {
  const all = [...document.querySelectorAll(selector)];
  const element = all.find((one) => one.checkVisibility({ visibilityProperty: true })) ?? all[0];
  if (!presses) return element?.scrollIntoView({ block: 'center', behavior: 'instant' });
  for (const type of ['pointerdown', 'mousedown', 'pointerup', 'mouseup', 'click'])
    element?.dispatchEvent(
      new PointerEvent(type, { bubbles: true, cancelable: true, composed: true, view: window }),
    );
}
