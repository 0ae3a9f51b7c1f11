import { digest } from '@/lib/cache/digest';
import type { VaryValues } from '@/lib/cache/entry';
import type { Rules } from '@/lib/cache/rules';
import { cookiePatternOf, declaredVary, variedCookies } from './declared-vary';
import { type Fields, fieldValue, type RequestHeaders, tokens } from './fields';
import type { Kind } from './kinds';

const SECRET = new Set(['cookie', 'authorization']);
const UNORDERED = new Set(['accept-encoding', 'accept-language']);

/** Gives requests that mean the same the same value (RFC 9111 §4.1). */
function normalize(name: string, value: string | undefined): string | null {
  if (value === undefined) return null;
  if (SECRET.has(name)) return digest(value);
  if (UNORDERED.has(name)) return tokens(value.replace(/\s+/g, '')).sort().join(',');
  return name === 'user-agent' || value.includes('"')
    ? value
    : value
        .split(',')
        .map((part) => part.trim())
        .join(',');
}

function valueOf(name: string, headers: RequestHeaders): string | null {
  if (cookiePatternOf(name) === undefined)
    return normalize(name, Object.hasOwn(headers, name) ? headers[name] : undefined);
  return normalize('cookie', variedCookies(headers.cookie, [name]).join('; ') || undefined);
}

export function varyValues(names: string[], headers: RequestHeaders): VaryValues {
  return names.map((name) => [name, valueOf(name, headers)]);
}

export function matchesVary(stored: VaryValues, headers: RequestHeaders): boolean {
  return stored.every(([name, value]) => valueOf(name, headers) === value);
}

export function namesOf(vary: VaryValues): string[] {
  return vary.map(([name]) => name);
}

/** A copy that was made without these headers is the copy for requests that lack them. */
export function widened(vary: VaryValues, names: readonly string[]): VaryValues {
  const missing = names.filter((name) => name !== 'accept-encoding' && !namesOf(vary).includes(name));
  if (missing.length === 0) return vary;
  return [...vary, ...missing.map((name): VaryValues[number] => [name, null])].sort(([a], [b]) =>
    a < b ? -1 : 1,
  );
}

/** What X-Warmfront-Vary adds. A cookie that every key holds is left out, unless the copy is not for all who lack it. */
function declaredNames(rules: Rules, fields: Fields): string[] {
  const { names, needs } = declaredVary(fields);
  const isKeyed = (pattern = '*'): boolean => !pattern.includes('*') && rules.cookies.vary(pattern);
  return needs.length > 0 ? names : names.filter((name) => !isKeyed(cookiePatternOf(name)));
}

/** The request headers and cookies that select a response, less those that the key or the stored encodings already cover. */
export function varyNames(
  rules: Rules,
  fields: Fields,
  { kind, verbatim, fragment }: { kind: Kind; verbatim: boolean; fragment?: boolean },
): string[] {
  const { ignoreVary, devices } = rules.settings.cache;
  const names = new Set(tokens(fieldValue(fields, 'vary')));
  if (!rules.standard) for (const name of declaredNames(rules, fields)) names.add(name);
  // A fragment is where the cookies that pages ignore do count.
  for (const name of ignoreVary) if (!fragment || name !== 'cookie') names.delete(name);
  if (rules.standard) return [...names].sort();
  if (devices !== 'same' && kind !== 'static') names.delete('user-agent');
  if (verbatim && fieldValue(fields, 'content-encoding')) names.add('accept-encoding');
  else names.delete('accept-encoding');
  return [...names].sort();
}
