import { RE2JS } from 're2js';
import { matchesGlob } from './glob';
import { readable } from './url';

/** What a pattern is compared with. docs/rules.md describes the syntax. */
export type PatternKind = 'path' | 'name' | 'parameter' | 'agent' | 'text' | 'flag';

/** These match anywhere in their subject. */
function isLoose(kind: PatternKind): boolean {
  return kind === 'agent' || kind === 'text';
}

/** A line that cannot be used. The message completes "Line 3: …". */
export class LineError extends Error {}

const REGEX_MARK = 're:';
const REGEX_SYNTAX = /[\\|^]|\.\+|\[.*\][*+]|\$$/;

function compileRegex(source: string, kind: PatternKind): RE2JS {
  return RE2JS.compile(source, kind === 'path' || isLoose(kind) ? RE2JS.CASE_INSENSITIVE : 0);
}

function regexSource(line: string): string | undefined {
  if (line.startsWith(REGEX_MARK)) return line.slice(REGEX_MARK.length).trim();
  if (line.startsWith('^')) return line;
  return /^#(.+)#i?$/.exec(line)?.[1];
}

function cleanPathGlob(line: string): string {
  const local = line.replace(/^https?:\/\/[^/?#]*/i, '').replace(/\s*#.*/, '');
  const [start = ''] = local.split('/');
  if (/^(?:[\w-]+\.)+[a-z]{2,}(?::\d+)?$/i.test(start) && !/\.php$/i.test(start) && local.includes('/')) {
    throw new LineError(
      `"${line}" starts with a host name. Write the path alone, or the full URL with https://.`,
    );
  }
  const rooted = /^[/*]/.test(local) ? local : `/${local}`;
  // People write "/shop/.*" for everything under /shop/.
  return rooted.replace(/\/\.\*$/, '/*');
}

/** Turns a line as it was typed or pasted into its stored form. Cleaning a stored form changes nothing. */
export function cleanPattern(line: string, kind: PatternKind): string {
  const source = regexSource(line);
  if (source !== undefined) {
    if (source === '') throw new LineError('the regular expression after "re:" is empty.');
    try {
      compileRegex(source, kind);
    } catch (error) {
      const cause = error instanceof Error ? error.message.replace('error parsing regexp: ', '') : '';
      throw new LineError(`"${source}" is not a valid regular expression (${cause}).`);
    }
    return REGEX_MARK + source;
  }
  const wild = line.replaceAll('(.*)', '*');
  const glob = kind === 'path' ? cleanPathGlob(wild) : wild;
  if (REGEX_SYNTAX.test(glob) || (kind === 'path' && glob.split('(').length !== glob.split(')').length)) {
    throw new LineError(
      `"${line}" looks like a regular expression. Start it with "re:", or use * as the wildcard.`,
    );
  }
  if (kind === 'name' && /[\s=;,]/.test(glob)) {
    throw new LineError(`"${line}" is not a name. Write one name a line, without its value.`);
  }
  if (kind === 'flag' && /[\s,]/.test(glob)) {
    throw new LineError(`"${line}" is not a flag. Write one flag a line, without spaces or commas.`);
  }
  return kind === 'parameter' ? glob.replace(/^[?&]/, '') : glob;
}

export type Matcher = (text: string) => boolean;

function withoutTrailingSlash(path: string): string {
  return path.length > 1 && path.endsWith('/') ? path.slice(0, -1) : path;
}

function compileOne(pattern: string, kind: PatternKind): Matcher {
  if (pattern.startsWith(REGEX_MARK)) {
    const regex = compileRegex(pattern.slice(REGEX_MARK.length), kind);
    return (text) => regex.matcher(text).find();
  }
  if (kind === 'flag') return (text) => matchesGlob(pattern, text, true);
  if (kind === 'name') return (text) => matchesGlob(pattern, text);
  const lower = (isLoose(kind) ? pattern : readable(pattern)).toLowerCase();
  if (isLoose(kind))
    return lower.includes('*') ? (text) => matchesGlob(`*${lower}*`, text) : (text) => text.includes(lower);
  return (text) => matchesGlob(lower, text);
}

function isLiteral(pattern: string): boolean {
  return !pattern.includes('*') && !pattern.startsWith(REGEX_MARK);
}

/** One look-up for all the patterns that have no wildcard, so that a long list costs no more than a short one. */
function compileLiterals(patterns: readonly string[], kind: PatternKind): Matcher {
  if (kind === 'name') {
    const names = new Set(patterns);
    return (text) => names.has(text);
  }
  const texts = new Set(patterns.map((pattern) => withoutTrailingSlash(readable(pattern).toLowerCase())));
  return (text) => texts.has(withoutTrailingSlash(text));
}

/** Whether matching takes more than a few microseconds. */
export function isCostly(patterns: readonly string[]): boolean {
  const wild = patterns.filter((pattern) => !isLiteral(pattern));
  return wild.length > 50 || wild.some((pattern) => pattern.startsWith(REGEX_MARK));
}

/** Compiles stored patterns. All but names and flags are compared in any letter case. */
export function compilePatterns(patterns: readonly string[], kind: PatternKind): Matcher {
  if (patterns.length === 0) return () => false;
  const isWhole = (pattern: string): boolean => kind !== 'flag' && !isLoose(kind) && isLiteral(pattern);
  const matchers = [
    compileLiterals(patterns.filter(isWhole), kind),
    ...patterns.filter((pattern) => !isWhole(pattern)).map((pattern) => compileOne(pattern, kind)),
  ];
  const foldsCase = kind !== 'name' && kind !== 'flag';
  return (text) => {
    const subject = foldsCase ? text.toLowerCase() : text;
    return matchers.some((matches) => matches(subject));
  };
}

/** Takes a percent-encoded path and query (without the "?"), as they appear in a request. */
export type PathMatcher = (path: string, query?: string) => boolean;

/** Path patterns see the decoded path. Those that hold a "?", and regular expressions, see the query too. */
export function compilePaths(patterns: readonly string[]): PathMatcher {
  if (patterns.length === 0) return () => false;
  const onPath = compilePatterns(patterns, 'path');
  const onTarget = compilePatterns(
    patterns.filter((pattern) => pattern.includes('?') || pattern.startsWith(REGEX_MARK)),
    'path',
  );
  return (path, query = '') => {
    // Most servers read "//cart/" as "/cart/", so a rule for one must hold for the other.
    const plain = readable(path).replace(/\/{2,}/g, '/');
    return onPath(plain) || (query !== '' && onTarget(`${plain}?${readable(query)}`));
  };
}
