import { parseDictionary, ParseError } from 'structured-headers';
import { type Fields, fieldValue } from './fields';

/** Cache-Control directives by lower-case name. One without an argument maps to "". */
export type Directives = Map<string, string>;

const DIRECTIVE = /([^\s,="]+)(?:=(?:"((?:[^"\\]|\\.)*)"|([^\s,]*)))?/g;
const FIELD_LISTS = ['private', 'no-cache'];

export function parseCacheControl(value: string | undefined): Directives {
  const directives: Directives = new Map();
  // Some origins separate with ";". Reading "private; max-age=0" as one unknown word would share a private page.
  for (const [, rawName = '', quoted, bare] of (value ?? '').replaceAll(';', ',').matchAll(DIRECTIVE)) {
    const name = rawName.toLowerCase();
    const argument = quoted ?? bare ?? '';
    const earlier = directives.get(name);
    // The first of a repeated directive counts (RFC 9111 §4.2.1), but a restriction can only widen.
    if (earlier === undefined) directives.set(name, argument);
    else if (FIELD_LISTS.includes(name))
      directives.set(name, earlier && argument && `${earlier},${argument}`);
  }
  return directives;
}

const MAX_DELTA = 2 ** 31;

/** A directive's seconds. A value that is not a number gives 0, which makes the response stale (RFC 9111 §4.2.1). */
export function deltaSeconds(directives: Directives, name: string): number | undefined {
  const value = directives.get(name);
  if (value === undefined) return undefined;
  return /^\d+$/.test(value) ? Math.min(Number(value), MAX_DELTA) : 0;
}

/** Our target list, most specific first (RFC 9213 §2.2). */
export const TARGETED_FIELDS = ['warmfront-cache-control', 'cdn-cache-control'] as const;

function parseTargeted(value: string | undefined): Directives | undefined {
  if (!value) return undefined;
  try {
    const directives: Directives = new Map();
    for (const [name, [item]] of parseDictionary(value)) {
      if (item !== false) directives.set(name, typeof item === 'number' ? String(item) : '');
    }
    return directives;
  } catch (error) {
    if (error instanceof ParseError) return undefined;
    throw error;
  }
}

export interface OriginPolicy {
  directives: Directives;
  /** The directives came from a targeted field, so Cache-Control and Expires do not count. */
  targeted: boolean;
}

export function originPolicy(fields: Fields): OriginPolicy {
  for (const name of TARGETED_FIELDS) {
    const directives = parseTargeted(fieldValue(fields, name));
    if (directives) return { directives, targeted: true };
  }
  return { directives: parseCacheControl(fieldValue(fields, 'cache-control')), targeted: false };
}

/** Whether a response to a request with Authorization may be given to others (RFC 9111 §3.5). */
export function isShareable({ directives }: OriginPolicy): boolean {
  return ['public', 's-maxage', 'must-revalidate'].some((name) => directives.has(name));
}
