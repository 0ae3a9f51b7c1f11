import { gzipSync } from 'node:zlib';

/**
 * A minified file gets a generated URL, which breaks code that goes by the old one, often with no error. The signs are sought
 * in the whole text, strings and comments included: a false alarm only leaves a file as it is.
 */

/** A string that is, or holds, a selector for script elements. */
const SCRIPT_SELECTOR = /["'`](?:[^"'`\n]{0,80}[\s,>+~])?script(?:["'`[:#.,]|\s*["'`])/.source;

/** Ways to get hold of any script's element, or of its address. */
const FINDS_SCRIPTS = [
  /\bcurrentScript\b/,
  /\.\s*scripts\b|\[\s*["'`]scripts["'`]\s*\]/,
  new RegExp(
    String.raw`(?:ByTagName|querySelector(?:All)?|\$|jQuery|find|filter|matches|closest|\bis)\s*\(\s*${SCRIPT_SELECTOR}`,
    'i',
  ),
  /["'`]SCRIPT["'`]|\bHTMLScriptElement\b/,
  // The IDs that content management systems give to script elements.
  /(?:ById\s*\(\s*["'`]|["'`]#)[\w-]*(?:script|-js)["'`]/i,
];

const READS_SRC =
  /\.\s*src\b(?!\s*=[^=])|[([]\s*["'`]src["'`]\s*[)\]]|\[\s*src\s*[~|^$*]?=|[{,]\s*src\s*[,}]/;

/** Further ways in which a file can learn, or depend on, its own address. */
const KNOWS_ITSELF = [
  // Any mention of the tag but to make a new element, since the look-up may go through a variable.
  new RegExp(String.raw`(?<!createElement\s{0,9}\(\s{0,9})${SCRIPT_SELECTOR}`, 'i'),
  /\[\s*src\s*[~|^$*]?=/,
  /\.\s*(?:stack|fileName|filename|sourceURL)\b|["'`]stack["'`]|[{,]\s*stack\s*[,}]|StackTrace\b|\bonerror\s*=\s*function\s*\(\w+,/,
  /\bgetEntries(?:By\w+)?\b|\bPerformanceObserver\b/,
  /\bimport\s*[(.]/,
];

function shows(code: string, signs: RegExp[]): boolean {
  return signs.some((sign) => sign.test(code));
}

/** What other code would call the file, in lower case: `menu.min.js` is also `menu.js`. */
function namesOf(address: string): string[] {
  const name = (address.split(/[?#]/)[0]?.split('/').at(-1) ?? '').toLowerCase();
  return [name, name.replace('.min.', '.'), unescape(name).toLowerCase()];
}

/** The addresses of those of a page's script files that may be served from another URL. `files` must be all that could be read. */
export function movableScripts(
  files: { address: string; code: string }[],
  inlineCode: string[],
): Set<string> {
  const scripts = [...files, ...inlineCode.map((code) => ({ address: undefined, code }))];
  // Which addresses such code looks for cannot be told from its text, so it concerns every file.
  if (scripts.some(({ code }) => READS_SRC.test(code) && shows(code, FINDS_SCRIPTS))) return new Set();

  // Without backslashes, a name is found in JSON and in regular expressions too.
  const texts = scripts.map(({ address, code }) => ({
    address,
    text: code.replaceAll('\\', '').toLowerCase(),
  }));
  const isMentioned = (address: string): boolean => {
    const names = [...new Set(namesOf(address))];
    return texts.some(
      (other) => other.address !== address && names.some((name) => other.text.includes(name)),
    );
  };
  return new Set(
    files
      .filter(
        ({ address, code }) => !shows(code, [...FINDS_SCRIPTS, ...KNOWS_ITSELF]) && !isMentioned(address),
      )
      .map(({ address }) => address),
  );
}

const MIN_SAVED_BYTES = 256;
const MIN_SAVED_SHARE = 0.05;

/** Whether visitors would download noticeably less. A file that is minified already is not worth a new address. */
export function isWorthMinifying(before: Buffer, after: Buffer): boolean {
  const sent = gzipSync(before).length;
  return sent - gzipSync(after).length >= Math.max(MIN_SAVED_BYTES, sent * MIN_SAVED_SHARE);
}
