/** The URL normalisation that lookup, purge and preload share (RFC 3986 §6.2.2). */

const UNRESERVED = /[\w.~-]/;
const PATH_PIECES = /%[0-9a-f]{2}|[^\w.~!$&'()*+,;=:@/%[\]-]/giu;
const QUERY_PIECES = /%[0-9a-f]{2}|[^\w.~!$&'()*+,;=:@/?%[\]-]/giu;
const encoder = new TextEncoder();
const decoder = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

function respell(piece: string): string {
  if (piece[0] !== '%') {
    return Array.from(
      encoder.encode(piece),
      (byte) => `%${byte.toString(16).toUpperCase().padStart(2, '0')}`,
    ).join('');
  }
  const character = String.fromCharCode(parseInt(piece.slice(1), 16));
  return UNRESERVED.test(character) ? character : piece.toUpperCase();
}

/** A "%" that starts no escape is escaped first, or decoding "%%34%31" would make a new escape, "%41". */
function spell(text: string, pieces: RegExp): string {
  return text.replace(/%(?![0-9a-f]{2})/gi, '%25').replace(pieces, respell);
}

function removeDotSegments(path: string): string {
  const kept: string[] = [];
  const segments = path.split('/').slice(1);
  for (const [index, segment] of segments.entries()) {
    if (segment === '..') kept.pop();
    if (segment !== '.' && segment !== '..') kept.push(segment);
    else if (index === segments.length - 1) kept.push('');
  }
  return `/${kept.join('/')}`;
}

/** Most paths are only unreserved characters and slashes, with no dot segment, and need no work. */
export function isPlainPath(path: string): boolean {
  return /^[\w/.~-]*$/.test(path) && !path.includes('/.');
}

/** Letter case, doubled slashes and "%2F" are kept: an origin may treat them as different pages. */
export function normalizePath(path: string): string {
  if (isPlainPath(path)) return path;
  const spelled = spell(path, PATH_PIECES);
  return spelled.includes('/.') ? removeDotSegments(spelled) : spelled;
}

/** Splits a query into its `name=value` pairs, in order, each normalised. */
export function queryPairs(query: string): string[] {
  return query === '' ? [] : spell(query, QUERY_PIECES).split('&').filter(Boolean);
}

/** The decoded name of a `name=value` pair. */
export function pairName(pair: string): string {
  const end = pair.indexOf('=');
  return readable(end < 0 ? pair : pair.slice(0, end));
}

export interface RequestTarget {
  path: string;
  /** Without the "?". */
  query: string;
}

export function splitTarget(target: string): RequestTarget {
  const mark = target.indexOf('?');
  return mark < 0
    ? { path: target, query: '' }
    : { path: target.slice(0, mark), query: target.slice(mark + 1) };
}

export function joinTarget({ path, query }: RequestTarget): string {
  return query === '' ? path : `${path}?${query}`;
}

/** Text as a person reads it: escapes decoded, accents composed. Control characters, and escapes that are not UTF-8, stay. */
export function readable(text: string): string {
  const decoded = text.replace(/(?:%[0-9a-f]{2})+/gi, (run) => {
    try {
      return decoder.decode(Uint8Array.from(run.slice(1).split('%'), (hex) => parseInt(hex, 16)));
    } catch {
      return run.toUpperCase();
    }
  });
  return /[^ -~]/.test(decoded) ? decoded.normalize('NFC').replace(/\p{Cc}/gu, encodeURIComponent) : decoded;
}

/** The name in a Host header or URL authority: lower case, without port or final dot. */
export function hostName(authority: string): string {
  return authority.toLowerCase().replace(/:\d*$/, '').replace(/\.$/, '');
}

export interface Address extends RequestTarget {
  /** Absent when the text was a path. */
  host?: string;
}

/** Reads a full http(s) URL or a path that starts with "/". Returns nothing for any other text. */
export function parseAddress(text: string): Address | undefined {
  const [, authority, rest = ''] = /^(?:https?:\/\/([^/?#]*))?([^#]*)/i.exec(text.trim()) ?? [];
  const { path, query } = splitTarget(rest);
  if (authority === undefined && !path.startsWith('/')) return undefined;
  const target = { path: normalizePath(path || '/'), query };
  if (authority === undefined) return target;
  const root = `http://${authority}`;
  return URL.canParse(root) ? { host: hostName(new URL(root).host), ...target } : undefined;
}
