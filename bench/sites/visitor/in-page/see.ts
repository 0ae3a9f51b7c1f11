/** What is on the screen at one moment. */
export interface View {
  /** One line for each text, icon, picture and filled field, such as `text "Menu" 16px in rgb(0, 0, 0)`. */
  items: string[];
  path: string;
  scrollY: number;
  width: number;
  height: number;
  brokenImages: string[];
  /** Left, top, right and bottom of what moves by itself, as shares of the screen. */
  moving: number[][];
  hasCounters: boolean;
}

const MOVING = /slider|slideshow|carousel|swiper|slick-|owl-|splide|marquee|ticker|typed|typing|rotat/i;

/** It comes before any measuring, which would make the browser lay out a section that it has skipped. */
export const isRendered = (element: Element): boolean =>
  element.checkVisibility({ contentVisibilityAuto: true, opacityProperty: true, visibilityProperty: true });

/** The middle of the part of a box that is on the screen. */
export function middleOf(box: DOMRect): [number, number] | undefined {
  const [left, right] = [Math.max(box.left, 0), Math.min(box.right, innerWidth)];
  const [top, bottom] = [Math.max(box.top, 0), Math.min(box.bottom, innerHeight)];
  return right - left > 3 && bottom - top > 3 ? [(left + right) / 2, (top + bottom) / 2] : undefined;
}

function isOpaque(element: Element): boolean {
  const { backgroundColor, opacity } = getComputedStyle(element);
  const alpha = /^rgba\(.*, ([\d.]+)\)$/.exec(backgroundColor)?.[1] ?? 1;
  return Number(alpha) * Number(opacity) > 0.7 && isRendered(element);
}

/** On the screen, not clipped, and under nothing opaque. */
function shows(element: Element, box: DOMRect): boolean {
  const point = middleOf(box);
  if (!point) return false;
  const stack = document.elementsFromPoint(...point);
  const depth = stack.indexOf(element);
  if (depth < 0) return getComputedStyle(element).pointerEvents === 'none';
  return !stack.slice(0, depth).some((above) => !element.contains(above) && isOpaque(above));
}

/** The outermost slider around an element. Which slide it shows depends on the moment. */
export function sliderOf(element: Element): HTMLElement | undefined {
  let found: HTMLElement | undefined;
  for (let at: Element | null = element; at && at !== document.body; at = at.parentElement) {
    if (!(at instanceof HTMLElement) || !MOVING.test(`${at.className} ${at.id}`)) continue;
    if (at.offsetHeight > 0 && at.offsetHeight < innerHeight * 1.5) found = at;
  }
  return found;
}

const sizeOf = (element: HTMLElement): string => `${element.offsetWidth}×${element.offsetHeight}`;

/** Digits count up, and tell the time. */
export const wordsOf = (text: string): string =>
  text
    .replace(/\s+/g, ' ')
    .replace(/\d[\d.,]*/g, '#')
    .trim()
    .slice(0, 50);

function* textsOf(element: Element, style: CSSStyleDeclaration): Generator<string> {
  for (const node of element.childNodes) {
    if (!(node instanceof Text) || !node.data.trim()) continue;
    const range = document.createRange();
    range.selectNode(node);
    if ([...range.getClientRects()].some((line) => shows(element, line)))
      yield `text "${wordsOf(node.data)}" ${Math.round(parseFloat(style.fontSize))}px in ${style.color}`;
  }
}

function* itemsOf(element: HTMLElement, box: DOMRect, view: View): Generator<string> {
  const style = getComputedStyle(element);
  yield* textsOf(element, style);
  const own: string[] = [];
  for (const pseudo of ['::before', '::after']) {
    const { content, display } = getComputedStyle(element, pseudo);
    if (display === 'none') continue;
    if (content.includes('counter')) view.hasCounters = true;
    else if (/^"\S/.test(content) && content !== '""') own.push(`icon ${encodeURI(content.slice(1, -1))}`);
  }
  if (element instanceof HTMLImageElement) {
    if (element.naturalWidth > 0) own.push(`image ${sizeOf(element)}`);
    else if (element.complete && element.currentSrc) view.brokenImages.push(element.currentSrc);
  } else if (style.backgroundImage.includes('url(') && element !== document.body)
    own.push(`image ${sizeOf(element)}`);
  if (element instanceof HTMLInputElement || element instanceof HTMLTextAreaElement)
    own.push(`field "${element.value.slice(0, 50)}"`);
  if (own.length > 0 && shows(element, box)) yield* own;
}

export function see(): View {
  const root = document.scrollingElement ?? document.documentElement;
  const view: View = {
    items: [],
    path: location.pathname + location.search,
    scrollY: Math.round(scrollY),
    width: root.scrollWidth,
    height: root.scrollHeight,
    brokenImages: [],
    moving: [],
    hasCounters: false,
  };
  const items = new Set<string>();
  const moving = new Set<Element>();
  for (const element of document.querySelectorAll('body, body *')) {
    if (!(element instanceof HTMLElement) || !isRendered(element)) continue;
    const box = element.getBoundingClientRect();
    if (!middleOf(box)) continue;
    if (element.matches('video, canvas, iframe, img[src*=".gif"]')) moving.add(element);
    for (const item of itemsOf(element, box, view)) {
      const slider = sliderOf(element);
      if (slider) moving.add(slider);
      if (!slider || item.startsWith('field')) items.add(item);
      else if (!item.startsWith('icon')) items.add(`slider's ${item.split(' ')[0]} ${sizeOf(slider)}`);
    }
  }
  for (const { effect, playState } of document.getAnimations()) {
    const target = effect instanceof KeyframeEffect && playState === 'running' ? effect.target : null;
    if (target && isRendered(target)) moving.add(target);
  }
  view.items = [...items];
  view.moving = [...moving].map((element) => {
    const { left, top, right, bottom } = element.getBoundingClientRect();
    return [left / innerWidth, top / innerHeight, right / innerWidth, bottom / innerHeight];
  });
  return view;
}
