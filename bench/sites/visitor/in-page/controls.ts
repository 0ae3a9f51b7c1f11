import { middleOf, sliderOf, wordsOf } from './see';

export type ControlKind = 'cookie' | 'menu' | 'tab' | 'lightbox' | 'anchor' | 'form' | 'button' | 'link';

/** Enough to find a control again in a page whose markup has been rewritten. */
export interface Control {
  kind: ControlKind;
  tag: string;
  text: string;
  /** Its `id`, `name`, `aria-label`, `href` and classes. */
  marks: string[];
  /** For an anchor, the ID that it leads to. */
  destination?: string;
  needsScroll: boolean;
}

const named = (...words: string[]): string =>
  words.map((word) => `[class*="${word}" i], [id*="${word}" i], [aria-label*="${word}" i]`).join(', ');
const all = (selector: string): HTMLElement[] => [...document.querySelectorAll<HTMLElement>(selector)];
const links = (): HTMLAnchorElement[] => [...document.querySelectorAll<HTMLAnchorElement>('a[href]')];
const isOwn = (link: HTMLAnchorElement): boolean => link.host === location.host && link.target !== '_blank';
const destinationOf = (link: HTMLAnchorElement): HTMLElement | null =>
  link.pathname === location.pathname ? document.getElementById(link.hash.slice(1)) : null;
const depthOf = (link: HTMLAnchorElement): number => destinationOf(link)?.getBoundingClientRect().top ?? 0;
const plainPath = (path: string): string => path.replace(/(\/index\.html|\.html|\/)$/, '');

function isSmall(element: HTMLElement): boolean {
  return element.offsetHeight < 110 && wordsOf(element.innerText ?? '').length < 25;
}

/** For each kind, its likely controls, the likeliest first. */
const candidates: Record<ControlKind, (pages: string[]) => HTMLElement[]> = {
  cookie: () =>
    all(`:is(${named('cookie', 'consent', 'gdpr', 'cmplz')}):not(html, body) :is(a, button)`).filter(
      (control) => /accept|accett|acept|agree|allow|enable|got it|\bok\b/i.test(control.outerHTML),
    ),
  menu: () =>
    [
      named('burger', 'navbar-toggle', 'menu-toggle', 'nav-toggle', 'mobile_menu_bar', 'slicknav_btn'),
      `:is(button, a[href^="#"], a:not([href]), [role=button]):is(${named('menu', 'nav')})`,
      `:is(${named('menu', 'nav')}):is(${named('btn', 'button', 'icon', 'open', 'trigger', 'toggle', 'bar')})`,
      '.fa-bars, .dropdown-toggle, [aria-haspopup]',
    ]
      .flatMap(all)
      .filter((control) => isSmall(control) && control.getBoundingClientRect().top < innerHeight / 2),
  tab: () =>
    all(
      '[role=tab], summary, [data-toggle=tab], [data-toggle=pill], [data-bs-toggle=tab], [data-bs-toggle=pill], [data-filter], ' +
        '.accordion-button, .elementor-tab-title, .et_pb_toggle_close .et_pb_toggle_title, .vc_tta-panel-title a, .tabs li a',
    ).filter((control) => !control.matches('[class*=active], [class*=active] > *, [aria-selected=true]')),
  lightbox: () =>
    links().filter(
      (link) =>
        /\.(jpe?g|png|webp)$/i.test(link.pathname) || link.matches(named('lightbox', 'popup', 'fancybox')),
    ),
  anchor: () =>
    links()
      .filter((link) => depthOf(link) > innerHeight)
      .sort((a, b) => depthOf(b) - depthOf(a)),
  form: () =>
    all('input:is([type=text], [type=email], [type=search], :not([type])):not([readonly]), textarea'),
  button: () =>
    all('button, [role=button]').filter((control) => !control.closest('form, a') && !sliderOf(control)),
  link: (pages) => {
    const isListed = (link: HTMLAnchorElement): number =>
      Number(pages.map(plainPath).includes(plainPath(link.pathname)));
    return links()
      .filter((link) => isOwn(link) && plainPath(link.pathname) !== plainPath(location.pathname))
      .filter((link) => /(\.html?|\/[^.]*)$/.test(link.pathname) && !sliderOf(link))
      .sort((a, b) => isListed(b) - isListed(a));
  },
};

function marksOf(element: Element): string[] {
  const values = ['id', 'name', 'aria-label', 'href'].map((name) => element.getAttribute(name) ?? '');
  return [...values.filter(Boolean), ...element.classList];
}

/** Where a finger would land on it, unless something else is in the way. */
function pointOf(element: Element): [number, number] | undefined {
  for (const box of element.getClientRects()) {
    const point = middleOf(box);
    if (point && element.contains(document.elementFromPoint(...point))) return point;
  }
  return undefined;
}

const reveal = (element: Element): void => element.scrollIntoView({ block: 'center', behavior: 'instant' });
const pause = (ms: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, ms));

/** One control of each kind that can be tapped, if the page has one. `pages` are the links to prefer. */
export async function findControls(pages: string[]): Promise<Control[]> {
  const chosen = new Map<HTMLElement, Control>();
  const isFree = (element: HTMLElement): boolean =>
    element.checkVisibility() &&
    ![...chosen.keys()].some((one) => one.contains(element) || element.contains(one));
  const choose = (element: HTMLElement, kind: ControlKind, needsScroll: boolean): unknown =>
    chosen.set(element, {
      ...{ kind, needsScroll, tag: element.localName },
      text: wordsOf(element.textContent),
      marks: marksOf(element),
      destination: kind === 'anchor' ? destinationOf(element as HTMLAnchorElement)?.id : undefined,
    });

  const further: [ControlKind, HTMLElement[]][] = [];
  for (const kind of Object.keys(candidates) as ControlKind[]) {
    const found = candidates[kind](pages).filter(isFree);
    const atOnce = found.find(pointOf);
    if (atOnce) choose(atOnce, kind, false);
    else if (kind !== 'menu' && kind !== 'cookie') further.push([kind, found]);
  }
  for (const [kind, found] of further) {
    const below = found.filter((element) => element.getBoundingClientRect().top + scrollY > innerHeight);
    for (const element of below.filter(isFree).slice(0, 4)) {
      reveal(element);
      await pause(300);
      if (!pointOf(element)) continue;
      choose(element, kind, true);
      break;
    }
  }
  return [...chosen.values()];
}

/** Finds a control again, scrolls to it if it needs that, and says where to tap. */
export function aimAt({ tag, text, marks, needsScroll }: Control): [number, number] | undefined {
  const likeness = (element: Element): number =>
    marksOf(element).filter((mark) => marks.includes(mark)).length;
  const alike = all(tag).filter(
    (element) => wordsOf(element.textContent) === text && element.checkVisibility(),
  );
  const most = Math.max(...alike.map(likeness), text || marks.length === 0 ? 0 : 1);
  for (const element of alike.filter((one) => likeness(one) === most)) {
    const { top, bottom } = element.getBoundingClientRect();
    if (needsScroll && Math.abs(top + bottom - innerHeight) > innerHeight / 3) reveal(element);
    const point = pointOf(element);
    if (point)
      return [point[0] - (visualViewport?.offsetLeft ?? 0), point[1] - (visualViewport?.offsetTop ?? 0)];
  }
  return undefined;
}
