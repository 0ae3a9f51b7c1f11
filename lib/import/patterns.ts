import { RE2JS } from 're2js';
import { cleanPattern, LineError, type PatternKind } from '@/lib/contracts/text/patterns';
import { readable } from '@/lib/contracts/text/url';

/** Other tools' patterns in Warmfront's syntax: with * where that says the same, and otherwise as a regular expression. */

/** Which ends of its subject a regular expression is tied to. */
type Anchors = 'both' | 'end' | 'none';

const ORIGIN = /^https?:\/\/[^/]+/i;
const PIECE = /\(\.\*\)|\.\*|\\[^\w*]|[^\\^$|?*+()[\]{}]/g;

/** A lone dot is read as a dot: in `/feed.xml` nobody means "any character". */
function globOf(source: string): string | undefined {
  const pieces = source.match(PIECE) ?? [];
  if (pieces.join('') !== source) return undefined;
  return pieces.map((piece) => (piece.includes('*') ? '*' : piece.slice(-1))).join('');
}

/** Whether our own parser would store the glob as it is, and not read something else into it. */
function standsAsWritten(glob: string, kind: PatternKind): boolean {
  try {
    return (
      glob !== '' && glob === glob.trim() && !glob.startsWith('re:') && cleanPattern(glob, kind) === glob
    );
  } catch (error) {
    if (error instanceof LineError) return false;
    throw error;
  }
}

function asRegex(source: string, kind: PatternKind): string {
  // Our path patterns see the decoded path.
  const decoded =
    kind === 'path' ? source.replace(/(?:%[\da-f]{2})+/gi, (run) => RE2JS.quote(readable(run))) : source;
  // A line loses the spaces at its ends.
  return decoded === decoded.trim() ? `re:${decoded}` : `re:(?:${decoded})`;
}

export function fromRegex(source: string, kind: PatternKind, anchors: Anchors): string {
  const inner = globOf(source);
  if (inner !== undefined) {
    const matchesAnywhere = kind === 'agent' || kind === 'text';
    const open = { both: inner, end: `*${inner}`, none: matchesAnywhere ? inner : `*${inner}*` }[anchors];
    const glob = open.replace(/\*+/g, '*');
    if (standsAsWritten(glob, kind)) return glob;
  }
  return asRegex({ both: `^(?:${source})$`, end: `(?:${source})$`, none: source }[anchors], kind);
}

/** A regular expression over the whole path. It may have been typed as a full URL, or without its first slash. */
export function fromPathRegex(entry: string): string {
  const local = entry.replace(ORIGIN, '') || '/';
  return fromRegex(/^\w/.test(local) ? `/${local}` : local, 'path', 'both');
}

/** A regular expression that the end of a URL must match. */
export function fromUrlEndRegex(entry: string): string {
  return ORIGIN.test(entry) ? fromPathRegex(entry) : fromRegex(entry, 'path', 'end');
}

/** A delay exclusion: a regular expression over a script element, in which WP Rocket takes `+` and `?ver` as text. */
export function fromElementRegex(entry: string): string {
  const escaped = entry.replace(/\\.|\+|\?ver/g, (found) => (found.startsWith('\\') ? found : `\\${found}`));
  return fromRegex(escaped, 'text', 'none');
}

/** A regular expression over a file's address. Ours sees the whole element, in which the address ends at a quote. */
export function fromAddressRegex(entry: string): string {
  const bounded = entry.replace(/^\^/, `(?:^|["'=\\s])`).replace(/(?<!\\)\$$/, `(?:["'\\s>]|$$)`);
  // People paste addresses with their `?ver=`, and mean it literally.
  return fromRegex(bounded.replace(/(?<!\\)\?ver=/g, '\\?ver='), 'text', 'none');
}

export function fromLiteral(text: string, kind: 'name' | 'text'): string {
  return fromRegex(RE2JS.quote(text), kind, kind === 'name' ? 'both' : 'none');
}

/** The expression of `#…#` or `/…/`, with its `i` if it has one. A path such as `/shop/mugs/` has a bare slash inside, and is none. */
export function delimitedRegex(entry: string): string | undefined {
  const [, hashed, slashed, flags] = /^(?:#(.+)#|\/((?![*+?])(?:\\.|[^/\\])+)\/)(i?)$/.exec(entry) ?? [];
  const source = hashed ?? slashed;
  return source && (flags ? `(?i)${source}` : source);
}

/** An exact text, a glob over the whole subject, or a delimited regular expression. */
export function fromGlobOrRegex(entry: string, kind: 'path' | 'name'): string {
  const regex = delimitedRegex(entry);
  if (regex !== undefined) return asRegex(regex, kind);
  const source = entry
    .split('*')
    .map((part) => RE2JS.quote(part))
    .join('(.*)');
  return kind === 'path' ? fromPathRegex(source) : fromRegex(source, kind, 'both');
}
