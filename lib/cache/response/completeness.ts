import { Parser } from 'htmlparser2';

/** Tells a render that stopped midway, which origins send with status 200, from a page that leaves out its end tags. */

const OPTIONAL_END =
  /^(?:html|head|body|p|li|d[td]|t[rdh]|t(?:head|body|foot)|opt(?:ion|group)|colgroup|r[tp])$/;
/** How PHP, Python and ASP end their output when they give up. */
const CRASH =
  /(?:Fatal|Parse) error(?:<\/b>)?:|Traceback \(most recent call last\)|Microsoft VBScript runtime/;
/** Not the one in a script's string. */
const END_TAG = /<\/html\s*>(?!\s*['"`\\])/i;
const TAIL_BYTES = 16_384;
/** Parsing is quadratic in depth, and this is enough to compare two pages by. */
const MAX_PARSED_BYTES = 1024 * 1024;

function tailOf(html: Buffer): string {
  return html.toString('latin1', Math.max(0, html.length - TAIL_BYTES));
}

function isClosed(html: Buffer): boolean {
  return END_TAG.test(tailOf(html)) || END_TAG.test(html.toString('latin1'));
}

/** How many elements that need an end tag are still open where the markup ends. */
function leftOpen(html: Buffer): number {
  let [open, ended] = [0, false];
  const parser = new Parser({
    onclosetag: (name) => void (ended && !OPTIONAL_END.test(name) && open++),
  });
  parser.write(html.toString('latin1'));
  ended = true;
  parser.end();
  return open;
}

export function isBlank(body: Buffer): boolean {
  return body.length < 1024 && /^(?:\xef\xbb\xbf)?\s*$/.test(body.toString('latin1'));
}

/** Where only a closed connection ends the body, a missing end tag is the one sign that it was cut off. */
export function endsEarly(html: Buffer): boolean {
  return /<html/i.test(html.toString('latin1', 0, 4096)) && !isClosed(html);
}

/** `before` is the page that it would replace, which shows how this URL usually ends. */
export function stopsMidway(html: Buffer, before: Buffer | undefined): boolean {
  if (isBlank(html)) return true;
  if (isClosed(html)) return false;
  if (CRASH.test(tailOf(html))) return true;
  if (!before) return false;
  if (isClosed(before)) return true;
  const shrank = html.length < 0.8 * before.length && before.length <= MAX_PARSED_BYTES;
  return shrank && leftOpen(html) > leftOpen(before);
}
