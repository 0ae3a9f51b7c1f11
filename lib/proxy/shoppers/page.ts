import { selectAll, selectOne } from 'css-select';
import type { Document, Element } from 'domhandler';
import { DomUtils, parseDocument } from 'htmlparser2';

/** A shop's page, read as Latin-1 so that positions are byte offsets. */
export class ShopPage {
  readonly #document: Document;

  constructor(html: Buffer) {
    this.#document = parseDocument(html.toString('latin1'), { withStartIndices: true, withEndIndices: true });
  }

  /** Selectors come from origins and operators. One that only a browser knows matches nothing. */
  all(selector: string): Element[] {
    try {
      return selectAll<Document | Element, Element>(selector, this.#document);
    } catch {
      return [];
    }
  }

  first(selector: string): Element | undefined {
    return selectOne<Document | Element, Element>(selector, this.#document) ?? undefined;
  }

  /** Takes the matching elements out, and returns their text. */
  remove(selectors: readonly string[]): string {
    const elements = DomUtils.removeSubsets(selectors.flatMap((selector) => this.all(selector)));
    elements.forEach(DomUtils.removeElement);
    return textOf(elements);
  }

  get text(): string {
    return textOf(this.#document);
  }

  toBuffer(): Buffer {
    return Buffer.from(DomUtils.getOuterHTML(this.#document), 'latin1');
  }
}

export function textOf(node: Parameters<typeof DomUtils.innerText>[0]): string {
  return DomUtils.innerText(node).replace(/\s+/g, ' ').trim();
}

const CART_NAME = /(?:^|[\s_-])(?:mini)?(?:cart|basket|bag)(?:$|[\s_-])/i;
const CART_LINK = /(?:\/|route=checkout\/)(?:cart|basket)\/?(?:$|[?&])/i;
const ADDS = /add.?to.?(?:cart|basket|bag)/i;
const ZERO = /(?<![\w.,])0(?:[.,]0+)?(?![\d.,])/;
const MAX_LABEL_LENGTH = 80;

/** The names of elements that seem to show an empty cart. That is only a reason to compare, so a guess will do. */
export function cartCounters(page: ShopPage): string[] {
  return page.all('body [class], body [id], a[href]').flatMap((element) => {
    const { id = '', class: classes = '', href = '', ...others } = element.attribs;
    const name = `${id} ${classes}`.trim();
    if (ADDS.test(name) || !(CART_NAME.test(name) || CART_LINK.test(href))) return [];
    const text = textOf(element);
    const counts = Object.entries(others).some(([key, value]) => key.startsWith('data-') && value === '0');
    return counts || (text.length <= MAX_LABEL_LENGTH && ZERO.test(text)) ? [name || element.name] : [];
  });
}
