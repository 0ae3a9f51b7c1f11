/** This runs inside the page that is being checked, so it uses nothing from outside itself. */

/** One thing that a visitor can see: a run of text, an image, a filled box or a control. */
export interface ContentItem {
  /** What it is, in words for an operator. Numbers are left out, since clocks and counters change them. */
  name: string;
  look: string;
  box: [left: number, top: number, width: number, height: number];
  /** The path of the nearest element that is in the page's HTML. */
  elementPath: string;
}

/** What is visible on the screen, or anywhere in the page. */
export function readContent(scope: 'screen' | 'page'): ContentItem[] {
  type Area = [left: number, top: number, right: number, bottom: number];
  const MAX_ITEMS = 5000;
  const DRAWN = /^(?:svg|canvas|iframe|video|input|select|textarea|embed|object)$/;
  const whole: Area =
    scope === 'screen' ? [0, 0, innerWidth, innerHeight + 40] : [0, -Infinity, innerWidth, Infinity];
  const items: ContentItem[] = [];
  const fileName = (url: string): string =>
    url.startsWith('data:') ? 'data' : (url.split(/[?#]/)[0]?.split('/').at(-1) ?? '');
  const within = (area: Area, { left, top, right, bottom }: DOMRect): Area => [
    Math.max(area[0], left),
    Math.max(area[1], top),
    Math.min(area[2], right),
    Math.min(area[3], bottom),
  ];

  const visit = (element: Element, outer: Area, outerOpacity: number, outerPath: string): void => {
    const style = getComputedStyle(element);
    const opacity = outerOpacity * Number(style.opacity);
    if (style.display === 'none' || opacity < 0.1 || items.length >= MAX_ITEMS) return;
    const elementPath = element.getAttribute('data-wf-slot') ?? outerPath;
    const area = style.position === 'fixed' ? whole : outer;
    const rect = element.getBoundingClientRect();
    const isRoot = element === document.documentElement || element === document.body;
    const inner =
      style.overflow === 'visible' || isRoot || style.display === 'contents' ? area : within(area, rect);
    const add = (name: string, look: string, box: DOMRect, clip: Area, smallest: number): void => {
      const [left, top, right, bottom] = within(clip, box);
      if (right - left > smallest && bottom - top > smallest && element.checkVisibility())
        items.push({ name, look, box: [left, top, right - left, bottom - top], elementPath });
    };
    if (style.visibility === 'visible') {
      const texts = [...element.childNodes].filter((node) => node instanceof Text && node.data.trim());
      const [first] = texts;
      if (first) {
        const range = document.createRange();
        range.selectNode(first);
        const words = texts
          .map(({ textContent }) => textContent)
          .join(' ')
          .replace(/\d+/g, '#')
          .replace(/\s+/g, ' ');
        add(
          `the text "${words.trim().slice(0, 60)}"`,
          style.color + style.fontSize,
          range.getBoundingClientRect(),
          inner,
          3,
        );
      }
      const background = /url\("([^"]+)"\)/.exec(style.backgroundImage)?.[1];
      if (element instanceof HTMLImageElement) add(`the image ${fileName(element.src)}`, '', rect, area, 3);
      else if (DRAWN.test(element.localName)) add(`the ${element.localName} element`, '', rect, area, 3);
      else if (background) add(`the background ${fileName(background)}`, '', rect, area, 3);
      else if (style.backgroundImage !== 'none' || !/^rgba\(.*, 0\)$/.test(style.backgroundColor))
        add('a filled box', style.backgroundColor, rect, area, 12);
    }
    if (DRAWN.test(element.localName)) return;
    for (const child of [...element.children, ...(element.shadowRoot?.children ?? [])])
      visit(child, inner, opacity, elementPath);
  };
  visit(document.documentElement, whole, 1, '');
  return items;
}
