import fc from 'fast-check';
import { expect, test } from 'vitest';
import type { RequestHeaders } from '@/lib/cache/http/fields';
import { varyValues } from '@/lib/cache/http/vary';
import { compileRules, type Rules } from '@/lib/cache/rules';
import type { KeyRule } from '@/lib/contracts/cache/key-checks';
import { resolveSettings } from '@/lib/contracts/settings/resolve';
import { USER_AGENTS } from './devices';
import { judgeRequest, type Lookup } from './key';

const cache = {
  varyCookies: ['a', 'b*'],
  varyQuery: ['a', 'b*'],
  devices: 'mobile',
  segmentHeader: 'x-zone',
  signedIn: 'per-visitor',
};

function rulesOf(layer: object, keyRules: KeyRule[] = []): Rules {
  const settings = resolveSettings('wordpress', {}, { cache: layer });
  return compileRules({ host: 'x.test', preset: 'wordpress', settings, keyRules });
}

function judge(rules: Rules, target: string, headers: RequestHeaders) {
  return judgeRequest(rules, { method: 'GET', target, headers, hasBody: false });
}

const listOf = (pieces: string[], separator: string) =>
  fc.array(fc.constantFrom(...pieces), { maxLength: 3 }).map((picked) => picked.join(separator));

const request = fc.record({
  path: fc.constantFrom('/', '/a', '/%61', '/A', '/a%3Fa=1', '/a.css'),
  query: listOf(['a=1', 'a=2', '%61=1', 'b=1', 'b[]=1', 'a=1%26b=1', 'utm_source=x'], '&'),
  cookie: listOf(['a=1', 'a=2', 'b=1', 'a=1, b=1', '_ga=x', 'wordpress_logged_in_1=x'], '; '),
  zone: fc.constantFrom(undefined, '', 'de', 'de cookies=1'),
  agent: fc.constantFrom(USER_AGENTS.desktop, USER_AGENTS.mobile),
});

test('requests share a key only if the origin is shown the same, and judging what it is shown gives that key again', () => {
  const rules = rulesOf(cache);
  const shownByKey = new Map<string, unknown>();
  fc.assert(
    fc.property(request, ({ path, query, cookie, zone, agent }) => {
      const lookup = judge(rules, `${path}?${query}`, {
        cookie,
        'x-zone': zone,
        'user-agent': agent,
      }) as Lookup;
      const { target, variant } = lookup;
      const headers = lookup.headers();
      const key = JSON.stringify([target, variant]);
      expect(headers).toEqual(shownByKey.get(key) ?? headers);
      shownByKey.set(key, headers);
      expect(`${target} ${headers.cookie}`).not.toMatch(/utm_source|_ga/);
      const again = judge(rules, target, headers) as Lookup;
      expect([again.target, again.variant, again.isUnmodified()]).toEqual([target, variant, true]);
    }),
    { seed: 7, numRuns: 5000 },
  );
  expect(shownByKey.size).toBeLessThan(4000);
});

const maybe = (...values: string[]) => fc.constantFrom(undefined, undefined, ...values);
const learnt = (kind: KeyRule['kind'], name: string): KeyRule => ({
  ...{ kind, name, effect: 'vary' },
  ...{ overruled: false, pages: null },
});

const visitor = fc
  .tuple(
    fc.record({
      'user-agent': maybe(
        ...Object.values(USER_AGENTS),
        'curl/8',
        'Mozilla/5.0 (Android 15; Mobile) Firefox/140',
      ),
      'accept-language': maybe('de,en;q=0.5', 'DE, en;q=0.9', 'en,de', 'de,en', '*'),
      accept: maybe('text/html', '*/*', 'application/json'),
      'accept-encoding': maybe('br', 'gzip, zstd'),
      'x-forwarded-for': maybe('203.0.113.9', '2001:db8::1'),
      'x-mobile-class': maybe('mobile', 'desktop'),
      'cf-ipcountry': maybe('DE', 'FR'),
      'x-theme': maybe('a,b', 'a, b'),
      origin: maybe('https://other.test'),
      referer: maybe('https://mail.test/'),
      cookie: listOf(['money=EUR', '_ga=x', 'unheard=of'], '; '),
    }),
    fc.dictionary(fc.stringMatching(/^(?:x|sec-ch)-[a-z]{6}$/), fc.string(), { maxKeys: 3 }),
  )
  .map(([known, unheardOf]): RequestHeaders => ({ ...known, ...unheardOf }));

test.each([
  ['nothing', {}, [], []],
  ['devices and a listed header', { devices: 'mobile', varyHeaders: ['x-theme'] }, [], []],
  [
    'verdicts',
    {},
    [learnt('header', 'accept-language'), learnt('header', 'user-agent'), learnt('cookie', 'money')],
    [],
  ],
  ["the URL's Vary", {}, [], ['accept-encoding', 'accept-language', 'cookie', 'x-theme']],
])('with %s in the key, any two requests with one key make the same copy', (_, layer, keyRules, varied) => {
  const rules = rulesOf(layer, keyRules);
  const sentByKey = new Map<string, RequestHeaders>();
  let shared = 0;
  fc.assert(
    fc.property(fc.constantFrom('/', '/?utm_source=x', '/a.css'), visitor, (asked, headers) => {
      const lookup = judge(rules, asked, headers) as Lookup;
      const sent = lookup.headers(varied);
      const key = JSON.stringify([lookup.target, lookup.variant, varyValues(varied, sent)]);
      if (sentByKey.has(key)) shared++;
      expect(sent).toEqual(sentByKey.get(key) ?? sent);
      sentByKey.set(key, sent);
    }),
    { seed: 11, numRuns: 2000 },
  );
  expect(shared).toBeGreaterThan(1500);
});

test("an operator's lists come before a verdict, and a value that looks personal is never keyed by one", () => {
  const keyRules = [learnt('cookie', 'money'), learnt('header', 'x-plan')];
  const outcome = (layer: object, headers: RequestHeaders) => {
    const verdict = judge(rulesOf(layer, keyRules), '/', headers);
    return verdict.cacheable ? verdict.variant.split('=')[0] : verdict.reason;
  };
  expect(outcome({}, { cookie: 'money=EUR' })).toBe('cookies');
  expect(outcome({}, { cookie: 'money=9f8e7d6c5b4a' })).toBe('learnt-cookie');
  expect(outcome({ ignoreCookies: ['mon*'] }, { cookie: 'money=EUR' })).toBe('');
  expect(outcome({ bypassCookies: ['money'] }, { cookie: 'money=EUR' })).toBe('bypass-cookie');
  expect(outcome({}, { 'x-plan': 'gold' })).toBe('header:x-plan');
  expect(outcome({}, { 'x-plan': 'anna@example.test' })).toBe('learnt-header');
  expect(outcome({ ignoreVary: ['x-plan'] }, { 'x-plan': 'gold' })).toBe('');
});
