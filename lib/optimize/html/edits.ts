import type { Element, SourceRange } from './elements';
import { applySplices, attributesOf, type Splice } from './splice';

interface Change {
  attributes: Map<string, string | undefined>;
  text?: string;
  replacement?: string;
  movedTo?: number;
}

/** Collects what the steps of a rewrite do to a page. Several may change one element, and each sees the others' changes. */
export class PageEdits {
  readonly #changes = new Map<Element, Change>();
  readonly #splices: Splice[] = [];

  constructor(private readonly html: Buffer) {}

  get(element: Element, name: string): string | undefined {
    const changed = this.#changes.get(element)?.attributes;
    return changed?.has(name) ? changed.get(name) : element.attributes[name];
  }

  /** `undefined` removes an attribute. */
  set(element: Element, values: Record<string, string | undefined>): void {
    for (const [name, value] of Object.entries(values))
      if (this.get(element, name) !== value) this.#changeOf(element).attributes.set(name, value);
  }

  text(element: Element): string | undefined {
    return this.#changes.get(element)?.text ?? element.text;
  }

  /** Replaces the content of a script or style with ASCII. */
  setText(element: Element, text: string): void {
    this.#changeOf(element).text = text;
  }

  /** Replaces an element that has no end tag. */
  replace(element: Element, markup: string): void {
    this.#changeOf(element).replacement = markup;
  }

  isReplaced(element: Element): boolean {
    return this.#changes.get(element)?.replacement !== undefined;
  }

  /** Moves a script, with whatever else is done to it. Scripts moved to one place keep the order of these calls. */
  move(element: Element, offset: number): void {
    const change = this.#changeOf(element);
    this.#changes.delete(element);
    this.#changes.set(element, { ...change, movedTo: offset });
  }

  insert(offset: number, markup: string): void {
    if (markup) this.#splices.push({ start: offset, end: offset, markup });
  }

  splices(): Splice[] {
    const splices = [...this.#splices];
    for (const [element, change] of this.#changes) {
      const own = splicesOf(element, change);
      if (change.movedTo === undefined) splices.push(...own);
      else
        splices.push(
          ...this.#moved({ start: element.start, end: element.close ?? element.end }, own, change.movedTo),
        );
    }
    return splices;
  }

  #moved({ start, end }: SourceRange, own: Splice[], to: number): Splice[] {
    const within = own.map((splice) => ({ ...splice, start: splice.start - start, end: splice.end - start }));
    return [
      { start, end, markup: '' },
      { start: to, end: to, markup: applySplices(this.html.subarray(start, end), within) },
    ];
  }

  #changeOf(element: Element): Change {
    const change = this.#changes.get(element) ?? { attributes: new Map() };
    this.#changes.set(element, change);
    return change;
  }
}

function splicesOf(element: Element, { attributes, text, replacement }: Change): Splice[] {
  const { start, end, attributeSpans, textEnd = end } = element;
  if (replacement !== undefined) return [{ start, end, markup: replacement }];
  const splices: Splice[] = text === undefined ? [] : [{ start: end, end: textEnd, markup: text }];
  // New attributes go first: after the last one they could become the value of a dangling `name=`.
  const afterName = start + 1 + element.name.length;
  const first = attributeSpans[0]?.start;
  for (const [name, value] of attributes) {
    const markup = attributesOf({ [name]: value }).slice(1);
    const spans = attributeSpans.filter((span) => span.name === name);
    // The space keeps neighbours apart that only the removed quotes had parted.
    for (const [index, span] of spans.entries())
      splices.push({ ...span, markup: (index === 0 && markup) || ' ' });
    if (spans.length > 0 || !markup) continue;
    const at = first ?? afterName;
    splices.push({ start: at, end: at, markup: first === undefined ? ` ${markup}` : `${markup} ` });
  }
  return splices;
}
