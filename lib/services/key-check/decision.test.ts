import { expect, test } from 'vitest';
import { compileRules } from '@/lib/cache/rules';
import type { PresetName } from '@/lib/contracts/settings/presets';
import { resolveSettings } from '@/lib/contracts/settings/resolve';
import { decide } from './decision';

type Verdict = Parameters<typeof decide>[1];

function decided(settings: object, verdict: Partial<Verdict>, full = false, preset: PresetName = 'generic') {
  const rules = compileRules({ host: 'shop.test', preset, settings: resolveSettings(preset, {}, settings) });
  const { effect, by, setting } = decide(
    rules,
    { kind: 'cookie', name: 'money', effect: 'none', override: null, ...verdict },
    full,
  );
  return [effect, by, setting?.key].join(' ').trim();
}

test.each([
  [{ cache: { bypassCookies: ['mon*'], varyCookies: ['money'] } }, 'bypass list cache.bypassCookies'],
  [{ cache: { privateCookies: ['money'], varyCookies: ['money'] } }, 'bypass list cache.privateCookies'],
  [
    { cache: { privateCookies: ['money'] }, fragments: { cookies: ['money'] } },
    'ignore list fragments.cookies',
  ],
  [{ cache: { signedInCookies: ['money'] } }, 'bypass list cache.signedInCookies'],
  [{ cache: { signedInCookies: ['money'], signedIn: 'per-visitor' } }, 'vary list cache.signedInCookies'],
  [{ cache: { varyCookies: ['money'], ignoreCookies: ['money'] } }, 'vary list cache.varyCookies'],
  [{ cache: { requireCookies: ['money'] } }, 'vary list cache.requireCookies'],
  [{ cache: { ignoreCookies: ['money'] } }, 'ignore list cache.ignoreCookies'],
])('%j wins over the verdict and the override of a cookie', (settings, expected) => {
  expect(decided(settings, { effect: 'vary', override: 'bypass' })).toBe(expected);
});

test.each([
  [{ bypassHeaders: ['x-geo'] }, 'x-geo', 'bypass list cache.bypassHeaders'],
  [{ varyHeaders: ['x-geo'] }, 'x-geo', 'vary list cache.varyHeaders'],
  [{ segmentHeader: 'x-geo' }, 'x-geo', 'vary list cache.segmentHeader'],
  [{ ignoreVary: ['x-geo'] }, 'x-geo', 'ignore list cache.ignoreVary'],
  [{ devices: 'mobile' }, 'user-agent', 'vary list cache.devices'],
  [{ devices: 'same' }, 'user-agent', 'ignore override'],
  [{ bypassCookies: ['x-geo'] }, 'x-geo', 'ignore override'],
])('with %j, the overruled header %s is: %s', (cache, name, expected) => {
  expect(decided({ cache }, { kind: 'header', name, effect: 'vary', override: 'ignore' })).toBe(expected);
});

test('a cookie that changed nothing follows the rule for other cookies, until it is overruled or the site is full', () => {
  const ignoring = { cache: { otherCookies: 'ignore' } };
  expect(decided({}, {})).toBe('bypass default cache.otherCookies');
  expect(decided({}, { override: 'ignore' })).toBe('ignore override');
  expect(decided(ignoring, {})).toBe('ignore default cache.otherCookies');
  expect(decided(ignoring, {}, true)).toBe('bypass limit');
  expect(decided(ignoring, { kind: 'header' }, true)).toBe('ignore checks');
});

test('what was learnt holds while the checks are off, but not under the standard preset', () => {
  const off = { cache: { keyChecks: false, otherCookies: 'ignore' } };
  expect(decided(off, { effect: 'vary' })).toBe('vary checks');
  expect(decided(off, { effect: 'vary', override: 'bypass' }, false, 'standard')).toBe('ignore preset');
});
