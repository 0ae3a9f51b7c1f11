/**
 * Used CSS is decided by names, not by the position of elements, so it holds for every state that a page
 * can reach. A name is `tag`, `.class`, `#id`, `[type=value]`, or `@` and the name of keyframes or a
 * custom property, in lower case.
 */

const WORD = /[\w\u0080-\uffff-]+/g;
const MAX_WORD_LENGTH = 200;
const MIN_AFFIX_LENGTH = 3;

export function typeName(value: string): string {
  return `[type=${value.toLowerCase()}]`;
}

function wordsOf(text: string): string[] {
  return text.toLowerCase().match(WORD) ?? [];
}

export function addWords(words: Set<string>, text: string): void {
  for (const word of wordsOf(text)) if (word.length <= MAX_WORD_LENGTH) words.add(word);
}

/** A script may join a name from parts, as in `'is-' + state` or `id + '-open'`. */
function canBeJoined(words: ReadonlySet<string>, word: string): boolean {
  for (const { index } of word.matchAll(/[-_]/g)) {
    const [head, tail] = [word.slice(0, index), word.slice(index + 1)];
    if (
      head.length >= MIN_AFFIX_LENGTH - 1 &&
      words.has(word.slice(0, index + 1)) &&
      (words.has(tail) || /^\d+$/.test(tail))
    )
      return true;
    if (tail.length >= MIN_AFFIX_LENGTH && words.has(word.slice(index)) && words.has(head)) return true;
  }
  return false;
}

/** Whether text with these words could hold the name. `md:w-1/2` needs `md`, `w-1` and `2`. */
export function mentions(words: ReadonlySet<string>, name: string): boolean {
  return words.size > 0 && wordsOf(name).every((word) => words.has(word) || canBeJoined(words, word));
}

export interface PageNames {
  /** Of the page's elements. */
  names: ReadonlySet<string>;
  /** In its inline scripts, event handlers and data attributes. */
  scriptWords: ReadonlySet<string>;
  /** In its inline styles, which can use the keyframes and custom properties of a stylesheet. */
  styleWords: ReadonlySet<string>;
}

export function pageHas({ names, scriptWords, styleWords }: PageNames, name: string): boolean {
  return (
    names.has(name) || mentions(scriptWords, name) || (name.startsWith('@') && mentions(styleWords, name))
  );
}
