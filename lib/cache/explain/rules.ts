import type { ResponseHead } from '@/lib/cache/entry';
import { looksStatic } from '@/lib/cache/http/kinds';
import { cookieName, cookiePairs, judgeCookies } from '@/lib/cache/request/cookies';
import { type CacheRequest, judgeRequest } from '@/lib/cache/request/key';
import { SESSION_COOKIE, sessionStateOf } from '@/lib/cache/request/session-state';
import { judgeTarget } from '@/lib/cache/request/target';
import type { Rules } from '@/lib/cache/rules';
import { hasSession } from '@/lib/cache/shop/session';
import type { DecidingRule, Effect, RequestPart } from '@/lib/contracts/cache/inspection';
import { type Reason, reasonInfo } from '@/lib/contracts/reasons/cache';
import { compilePaths, compilePatterns } from '@/lib/contracts/text/patterns';
import { pairName, queryPairs, splitTarget } from '@/lib/contracts/text/url';

/** Finds the cause of a verdict by putting smaller questions to the policy itself, so the two cannot disagree. */

const never = (): boolean => false;

type Narrow = (rules: Rules, line: string) => Partial<Rules>;

function cookieList(list: keyof Rules['cookies']): Narrow {
  return (rules, line) => ({ cookies: { ...rules.cookies, [list]: compilePatterns([line], 'name') } });
}

/** The lists behind each reason, and how to cut the rules down to one line of them. */
const LISTS = [
  ['excluded-path', 'excludePaths', (_, line) => ({ excludedPath: compilePaths([line]) })],
  [
    'private-path',
    'privatePaths',
    (_, line) => ({ privatePath: compilePaths([line]), privateParameter: never }),
  ],
  [
    'private-path',
    'privateQuery',
    (_, line) => ({ privatePath: never, privateParameter: compilePatterns([line], 'parameter') }),
  ],
  ['search', 'searchQuery', (_, line) => ({ searchParameter: compilePatterns([line], 'parameter') })],
  [
    'excluded-user-agent',
    'excludeUserAgents',
    (_, line) => ({ excludedAgent: compilePatterns([line], 'agent') }),
  ],
  ['bypass-cookie', 'bypassCookies', cookieList('bypass')],
  ['private-cookie', 'privateCookies', cookieList('private')],
] as const satisfies [Reason, keyof Rules['settings']['cache'], Narrow][];

export function ruleOfReason(reason: Reason): DecidingRule | null {
  const setting = reasonInfo(reason)?.setting;
  return setting === undefined ? null : { setting, line: null };
}

export function ruleOfBypass(rules: Rules, request: CacheRequest, reason: Reason): DecidingRule | null {
  for (const [listReason, name, narrow] of LISTS) {
    if (listReason !== reason) continue;
    const line = rules.settings.cache[name].find((candidate) => {
      const verdict = judgeRequest({ ...rules, ...narrow(rules, candidate) }, request);
      return !verdict.cacheable && verdict.reason === reason;
    });
    if (line !== undefined) return { setting: `cache.${name}`, line };
  }
  return ruleOfReason(reason);
}

const LIFETIME_SETTINGS = [
  'lifespanSeconds',
  'feedSeconds',
  'apiSeconds',
  'permanentRedirectSeconds',
  'temporaryRedirectSeconds',
  'notFoundSeconds',
  'signedInSeconds',
] as const;

/** The setting that a stored response's lifespan depends on. Nothing when the origin's headers decide. */
export function ruleOfLifespan(
  rules: Rules,
  response: ResponseHead,
  lifetimeUnder: (rules: Rules) => number | undefined,
): DecidingRule | null {
  const lifetime = lifetimeUnder(rules);
  const { path, query } = splitTarget(response.target);
  const override = rules.overrides.find(
    (candidate) =>
      candidate.matches(path, query, response.flags) &&
      lifetimeUnder({ ...rules, overrides: [candidate] }) === lifetime,
  );
  if (override && lifetimeUnder({ ...rules, overrides: [] }) !== lifetime)
    return { setting: 'cache.overrides', line: override.path ?? override.flag ?? null };
  const { cache } = rules.settings;
  const name = LIFETIME_SETTINGS.find((candidate) => {
    const nudged = {
      ...cache,
      [candidate]: cache[candidate] > 1 ? cache[candidate] - 1 : cache[candidate] + 1,
    };
    return lifetimeUnder({ ...rules, settings: { ...rules.settings, cache: nudged } }) !== lifetime;
  });
  return name ? { setting: `cache.${name}`, line: null } : null;
}

/** Names only: a value never leaves this function. */
export function cookieEffects(rules: Rules, { target, headers }: CacheRequest): RequestPart[] {
  const isStatic = !rules.standard && looksStatic(splitTarget(target).path);
  const { shop } = rules;
  // This cookie has no effect alone: it describes the shop's session beside it.
  const stateBypasses =
    shop && !isStatic && hasSession(shop, headers.cookie) && sessionStateOf(shop, headers.cookie) !== 'guest';
  return cookiePairs(headers.cookie).map((pair) => {
    const name = cookieName(pair);
    if (name === SESSION_COOKIE && stateBypasses) return { name, effect: 'bypass' };
    const alone = judgeCookies({ ...rules, requiredCookies: [] }, pair, isStatic);
    if (!alone.cacheable) return { name, effect: 'bypass' };
    return { name, effect: alone.keyed.length > 0 ? 'key' : alone.hasFragmentCookie ? 'refresh' : 'ignored' };
  });
}

export function parameterEffects(rules: Rules, { target }: CacheRequest): RequestPart[] {
  const { path, query } = splitTarget(target);
  // A path that bypasses by itself would make every parameter look guilty.
  if (!judgeTarget(rules, path).cacheable) return [];
  return queryPairs(query).map((pair) => {
    const alone = judgeTarget(rules, `${path}?${pair}`);
    const effect: Effect = !alone.cacheable ? 'bypass' : alone.ignored.length > 0 ? 'ignored' : 'key';
    return { name: pairName(pair), effect };
  });
}
