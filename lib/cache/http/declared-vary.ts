import { memoize } from '@/lib/cache/memoize';
import { compilePatterns } from '@/lib/contracts/text/patterns';
import { byName, cookieName, cookiePairs } from './cookie-pairs';
import { type Fields, fieldValue } from './fields';

/**
 * `X-Warmfront-Vary: cookie=currency, header=X-Country, needs-cookie=located` is a Vary that can name single cookies.
 * A cookie joins the URL's Vary as `cookie:currency`, which no header can be called.
 */
export const DECLARED_VARY_FIELD = 'x-warmfront-vary';

const COOKIE_PREFIX = 'cookie:';
const MAX_MEMBERS = 16;
const MEMBER = /^(?:cookie=[\w.*-]{1,64}|(?:header|needs-cookie)=[\w.-]{1,64})$/;

export interface DeclaredVary {
  /** To be added to the names in Vary. */
  names: string[];
  /** The origin has to see a visitor who lacks one of these cookies, to tell which copy is theirs. */
  needs: string[];
  /** When it is not, the origin meant something that the key would lack. */
  valid: boolean;
}

const parse = memoize((value): DeclaredVary => {
  const members = [...new Set(value.split(',').map((member) => member.trim()))].filter(Boolean);
  const named = (kind: string): string[] =>
    members.flatMap((member) => (member.startsWith(`${kind}=`) ? member.slice(kind.length + 1) : []));
  const [cookies, needs] = [named('cookie'), named('needs-cookie')];
  const valid =
    members.length <= MAX_MEMBERS &&
    members.every((member) => MEMBER.test(member)) &&
    (needs.length === 0 || cookies.length > 0);
  if (!valid) return { names: [], needs: [], valid };
  const headers = named('header').map((name) => name.toLowerCase());
  return { names: [...cookies.map((name) => COOKIE_PREFIX + name), ...headers], needs, valid };
});

export function declaredVary(fields: Fields): DeclaredVary {
  return parse(fieldValue(fields, DECLARED_VARY_FIELD) ?? '');
}

/** The cookie name, perhaps with wildcards, that one of a URL's Vary names stands for. Nothing for a header. */
export function cookiePatternOf(varyName: string): string | undefined {
  return varyName.startsWith(COOKIE_PREFIX) ? varyName.slice(COOKIE_PREFIX.length) : undefined;
}

const matcherOf = memoize((varyName) => {
  const pattern = cookiePatternOf(varyName);
  return compilePatterns(pattern === undefined ? [] : [pattern], 'name');
});

/** Whether a URL's Vary names hold a cookie by its own name. */
export function namesCookie(varyNames: readonly string[], cookie: string): boolean {
  return varyNames.some((name) => matcherOf(name)(cookie));
}

/** The pairs that a URL's Vary names one by one, in the order of the key. */
export function variedCookies(header: string | undefined, varied: readonly string[]): string[] {
  return cookiePairs(header)
    .filter((pair) => namesCookie(varied, cookieName(pair)))
    .sort(byName);
}
