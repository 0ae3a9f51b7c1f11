import fc from 'fast-check';
import { expect, test } from 'vitest';
import { headerShape, shapeOf } from '@/lib/cache/request/inputs';
import type { Input } from './inputs';
import { Sampler } from './sampler';

const cookie = (name: string, value: string): Input => ({
  kind: 'cookie',
  name,
  value,
  shape: shapeOf(value),
  learnt: false,
});

const BROWSER = Object.entries({
  'accept-language': 'en-US,en;q=0.9',
  referer: 'https://shop.test/a-page-of-the-shop/',
  'sec-ch-ua': '"Chromium";v="140", "Not=A?Brand";v="24"',
  'sec-ch-ua-mobile': '?0',
  'sec-ch-ua-platform': '"Linux"',
  'sec-fetch-dest': 'document',
  'sec-fetch-mode': 'navigate',
  'sec-fetch-site': 'same-origin',
  'x-forwarded-for': '203.0.113.9',
}).map(([name, value]): Input => ({
  kind: 'header',
  name,
  value,
  shape: headerShape(name, value),
  learnt: false,
}));

interface Traffic {
  seed: number;
  seconds: number;
  perSecond?: number;
  cookies(visit: number, pick: number): Input[];
  changes(sent: Input[]): boolean;
}

/** Plays hits on a clock of its own, until the first input is blamed. */
function play({ seed, seconds, perSecond = 3, cookies, changes }: Traffic) {
  const sampler = new Sampler();
  const picks = fc.sample(fc.noBias(fc.nat(59)), { seed, numRuns: seconds * perSecond });
  let checks = 0;
  for (const [visit, pick] of picks.entries()) {
    const now = (visit * 1000) / perSecond;
    const target = `/product/${Math.floor(pick / 10)}`;
    const check = sampler.earn(now) && sampler.sample([...cookies(visit, pick), ...BROWSER], target, now);
    if (!check) continue;
    checks++;
    sampler.begin(check, now);
    const change = changes(check.inputs) ? { places: ['.price'], declared: [], missed: [] } : undefined;
    const blamed = sampler.conclude(check, change, now + 200).find((finding) => finding.change);
    if (blamed) return { blamed: blamed.input.name, share: checks / picks.length };
  }
  return { blamed: undefined, share: checks / picks.length };
}

const seeds = Array.from({ length: 100 }, (_, seed) => seed);
const tracker = (visit: number) => cookie('visitor', `f00ba4${visit}c0ffee`);
const has = (sent: Input[], name: string, value?: string) =>
  sent.some((input) => input.name === name && (value ?? input.value) === input.value);

test('at three requests a second, a currency cookie is found within a minute, among all that a browser sends', () => {
  const found = seeds.map(
    (seed) =>
      play({
        ...{ seed, seconds: 60 },
        cookies: (visit, pick) => [
          tracker(visit),
          ...(pick % 3 > 0 ? [cookie('shop_money', pick % 3 === 1 ? 'EUR' : 'USD')] : []),
        ],
        changes: (sent) => has(sent, 'shop_money', 'EUR'),
      }).blamed,
  );
  expect(new Set(found)).toEqual(new Set(['shop_money']));
});

test('a cookie whose short values never come twice is found', () => {
  const { blamed } = play({
    ...{ seed: 1, seconds: 60 },
    cookies: (visit) => [cookie('visitor', `v${visit}`), cookie('user', `u${visit}`)],
    changes: (sent) => has(sent, 'user'),
  });
  expect(blamed).toBe('user');
});

test('a sign-in that takes two cookies is found, though neither changes a page alone', () => {
  const { blamed } = play({
    ...{ seed: 1, seconds: 120 },
    cookies: (visit) => [tracker(visit), cookie('uid', 'a1b2c3d4e5'), cookie('proof', 'e5d4c3b2a1')],
    changes: (sent) => has(sent, 'uid') && has(sent, 'proof'),
  });
  expect(['uid', 'proof']).toContain(blamed);
});

test.each([
  ['long values', (visit: number) => [tracker(visit)], 0.07],
  ['short values', (visit: number) => [cookie('visitor', String(visit))], 0.07],
  ['a new name each time', (visit: number) => [cookie(`invented${visit}`, '1')], 0.07],
])('a cookie that changes nothing, with %s, costs few hits and is never blamed', (_, cookies, limit) => {
  const { blamed, share } = play({ seed: 1, seconds: 60, cookies, changes: () => false });
  expect(blamed).toBeUndefined();
  expect(share).toBeGreaterThan(0);
  expect(share).toBeLessThan(limit);
});

test('on a busy site the checks fall to one in several seconds', () => {
  const { share } = play({
    seed: 1,
    seconds: 1200,
    perSecond: 50,
    cookies: (visit) => [tracker(visit)],
    changes: () => false,
  });
  expect(share * 50).toBeLessThan(0.1);
});

test('a cookie that was cleared is checked again, and for new values', () => {
  const { blamed } = play({
    ...{ seed: 1, seconds: 180 },
    cookies: (visit) => [cookie('plan', visit < 360 ? 'free' : 'gold')],
    changes: (sent) => has(sent, 'plan', 'gold'),
  });
  expect(blamed).toBe('plan');
});
