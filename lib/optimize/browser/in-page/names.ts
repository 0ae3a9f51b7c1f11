/** These run inside the page that is being checked, so each uses nothing from outside itself. */

export interface Watcher {
  namesOf(element: Element): string[];
  /** Every name that an element has had, however briefly. */
  seen(): string[];
  /** What each script file added to the window, to jQuery and to `wp`. */
  defined: [url: string, names: string[]][];
}

declare const window: Window & { warmfrontWatcher: Watcher };

/** Runs before the page's own scripts. */
export function watchNames(): void {
  // A tab keeps this between pages, and a banner that is shown once would be missing from the second render.
  if (window === top && location.protocol !== 'about:') sessionStorage.clear();

  // The same "random" numbers on every load, so that a shuffled list does not count as a difference.
  let state = 1;
  Math.random = (): number => (state = (state * 48_271) % 2_147_483_647) / 2_147_483_647;

  const seen = new Set<string>();
  const classes = (text: string | null): string[] => (text ?? '').split(/\s+/).map((name) => `.${name}`);
  const namesOf = (element: Element): string[] => [
    element.localName,
    ...classes(element.getAttribute('class')),
    `[type=${element.getAttribute('type')}]`,
    ...(element.localName === 'link' ? [] : [`#${element.getAttribute('id') ?? ''}`]),
  ];
  const note = (names: string[]): void => names.forEach((name) => seen.add(name));
  const noteTree = (root: Element): void =>
    [root, ...root.querySelectorAll('*')].forEach((element) => note(namesOf(element)));
  new MutationObserver((records) => {
    for (const { attributeName, oldValue, removedNodes } of records) {
      if (attributeName) note(attributeName === 'id' ? [`#${oldValue}`] : classes(oldValue));
      for (const node of removedNodes) if (node instanceof Element) noteTree(node);
    }
  }).observe(document, {
    subtree: true,
    childList: true,
    attributeFilter: ['class', 'id'],
    attributeOldValue: true,
  });

  const known = new Map<unknown, Set<string>>();
  const takeNewNames = (): string[] => {
    const { jQuery, wp } = window as { jQuery?: { fn?: object }; wp?: object };
    return [window, jQuery, jQuery?.fn, wp].flatMap((holder) => {
      const [before, now] = [known.get(holder), Object.keys(holder ?? {})];
      known.set(holder, new Set(now));
      // A library's own members are not names by which other scripts would find it.
      return before ? now.filter((name) => !before.has(name)) : [];
    });
  };
  const defined: Watcher['defined'] = [];
  new MutationObserver((records) => {
    if (records.some(({ addedNodes }) => [...addedNodes].some(({ nodeName }) => nodeName === 'SCRIPT')))
      takeNewNames();
  }).observe(document, { subtree: true, childList: true });
  document.addEventListener(
    'load',
    ({ target }) => target instanceof HTMLScriptElement && defined.push([target.src, takeNewNames()]),
    true,
  );
  const watcher: Watcher = { namesOf, defined, seen: () => (noteTree(document.documentElement), [...seen]) };
  Object.defineProperty(window, 'warmfrontWatcher', { value: watcher });
}

export function seenNames(): string[] {
  return window.warmfrontWatcher.seen();
}

export function definedNames(): Watcher['defined'] {
  return window.warmfrontWatcher.defined;
}

/** The names of the elements that affect what is above the fold, or that would show there if they had no rules. */
export function aboveFoldNames(): string[] {
  // Many screens are taller than the one measured.
  const fold = innerHeight * 1.3;
  const names = new Set<string>();
  const visit = (element: Element, start: number): void => {
    for (const name of window.warmfrontWatcher.namesOf(element)) names.add(name);
    const boxed = element.getClientRects().length > 0;
    let reached = boxed ? Math.min(start, element.getBoundingClientRect().top) : start;
    for (const child of element.children) {
      const { top, bottom, height } = child.getBoundingClientRect();
      if (reached >= fold && (height === 0 || top >= fold)) continue;
      // Of what is hidden, only the element that hides the rest is needed.
      if (getComputedStyle(child).display === 'none')
        for (const name of window.warmfrontWatcher.namesOf(child)) names.add(name);
      else visit(child, reached);
      if (height > 0 && !/absolute|fixed/.test(getComputedStyle(child).position))
        reached = Math.max(reached, bottom);
    }
  };
  visit(document.documentElement, 0);
  return [...names];
}
