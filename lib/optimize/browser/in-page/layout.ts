import type { ElementBox } from '@/lib/optimize/browser/element-box';

/** These run inside the page that is being measured, so each uses nothing from outside itself. */

/** Waits until the page has taken up a new width. */
export async function settleLayout(): Promise<void> {
  await new Promise(requestAnimationFrame);
  await new Promise(requestAnimationFrame);
  for (const animation of document.getAnimations())
    if (animation.effect?.getComputedTiming().endTime !== Infinity && animation.playbackRate !== 0)
      animation.finish();
  const decoding = [...document.images]
    .filter(({ complete }) => !complete)
    .map((image) => image.decode().catch(() => {}));
  await Promise.race([
    Promise.all([...decoding, document.fonts.ready]),
    // A longer timer would be held.
    new Promise((resolve) => setTimeout(resolve, 900)),
  ]);
}

/** The box of each marked image, frame, video and background. */
export function measureMedia(): ElementBox[] {
  const isAuto = (element: Element, side: string): boolean =>
    String(element.computedStyleMap().get(side)) === 'auto';
  const measureImage = (image: HTMLImageElement): ElementBox['image'] => {
    const { maxHeight, minHeight, objectFit } = getComputedStyle(image);
    const { naturalWidth, naturalHeight, offsetHeight } = image;
    const [widthIsAuto, heightIsAuto] = [isAuto(image, 'width'), isAuto(image, 'height')];
    const missing = ['width', 'height'].filter((side) => !image.hasAttribute(side));
    for (const side of missing) image.setAttribute(side, '1');
    const takesWidth = widthIsAuto && !isAuto(image, 'width');
    const takesHeight = heightIsAuto && !isAuto(image, 'height');
    for (const side of missing) image.removeAttribute(side);
    const covering =
      objectFit === 'cover' && naturalHeight > 0 ? (offsetHeight * naturalWidth) / naturalHeight : 0;
    return {
      ...{ naturalWidth, naturalHeight, widthIsAuto, heightIsAuto, takesWidth, takesHeight },
      heightIsBounded: maxHeight !== 'none' || parseFloat(minHeight) > 0,
      drawnWidth:
        objectFit === 'none'
          ? Infinity
          : Math.max(covering, image.offsetWidth, image.getBoundingClientRect().width),
    };
  };

  return [...document.querySelectorAll<HTMLElement>('[data-wf-slot]')].flatMap((element): ElementBox[] => {
    const style = getComputedStyle(element);
    const background = /url\("((?!data:)[^"]+)"\)/.exec(style.backgroundImage)?.[1];
    if (!background && !/^(?:img|iframe|video)$/.test(element.localName)) return [];
    const { top, left, right, bottom, width, height } = element.getBoundingClientRect();
    const inView = (from: number, to: number, size: number): number =>
      Math.max(0, Math.min(to, size) - Math.max(from, 0));
    return [
      {
        ...{ elementPath: element.dataset.wfSlot ?? '', top, width, height, background },
        shown:
          width > 2 && height > 2 && style.visibility === 'visible' && inView(left, right, innerWidth) > 0,
        aboveFoldArea: inView(left, right, innerWidth) * inView(top, bottom, innerHeight),
        image: element instanceof HTMLImageElement ? measureImage(element) : undefined,
      },
    ];
  });
}

/** Far-off blocks that look the same when they are contained, with the heights of their content boxes. */
export function measureSections(): [elementPath: string, height: number][] {
  const MARGIN = 1;
  const sizeOfAll = (element: Element): string => {
    const boxes = [element, element.firstElementChild, element.lastElementChild, document.body];
    return JSON.stringify(boxes.map((one) => one?.getBoundingClientRect()));
  };
  const containsItsChildren = (section: HTMLElement): boolean => {
    const box = section.getBoundingClientRect();
    return [...section.querySelectorAll('*')].every((inner) => {
      const { position } = getComputedStyle(inner);
      const { top, left, right, bottom, width } = inner.getBoundingClientRect();
      // What is placed but not shown is a menu or a dialog, which would be cut off once it opens.
      if (position === 'fixed' || position === 'sticky' || (position === 'absolute' && width === 0))
        return false;
      return (
        width <= 1 ||
        (top >= box.top - MARGIN &&
          left >= box.left - MARGIN &&
          right <= box.right + MARGIN &&
          bottom <= box.bottom + MARGIN)
      );
    });
  };
  const isBlock = (element: Element | null): boolean => {
    const style = element && getComputedStyle(element);
    return (
      /^(?:block|flow-root)$/.test(style?.display ?? '') &&
      style?.float === 'none' &&
      /static|relative/.test(style.position)
    );
  };

  const found: [string, number][] = [];
  let tries = 60;
  const visit = (element: Element): void => {
    const { top, bottom, height } = element.getBoundingClientRect();
    if (!(element instanceof HTMLElement) || height < 200 || bottom < 1.5 * innerHeight) return;
    const { wfSlot } = element.dataset;
    const isFarOff = top > 1.5 * innerHeight && element.querySelectorAll('*').length >= 8;
    if (
      wfSlot &&
      isFarOff &&
      isBlock(element) &&
      isBlock(element.parentElement) &&
      tries-- > 0 &&
      containsItsChildren(element)
    ) {
      const [before, style] = [sizeOfAll(element), element.getAttribute('style')];
      element.style.contain = 'layout paint style';
      const isSame = sizeOfAll(element) === before;
      element.style.contain = '';
      if (style === null) element.removeAttribute('style');
      const { paddingTop, paddingBottom } = getComputedStyle(element);
      const contentHeight = element.clientHeight - parseFloat(paddingTop) - parseFloat(paddingBottom);
      if (isSame) return void found.push([wfSlot, Math.round(contentHeight)]);
    }
    for (const child of element.children) visit(child);
  };
  visit(document.body);
  return found;
}

export interface ImageEdit {
  elementPath: string;
  attributes: Record<string, string>;
  /** The sides that its style leaves to the browser. */
  auto: string[];
}

export function editImages(edits: ImageEdit[]): void {
  for (const { elementPath, attributes, auto } of edits) {
    for (const image of document.querySelectorAll<HTMLElement>(`[data-wf-slot="${elementPath}"]`)) {
      for (const [name, value] of Object.entries(attributes)) image.setAttribute(name, value);
      for (const side of auto) if (!image.style.getPropertyValue(side)) image.style.setProperty(side, 'auto');
    }
  }
}
