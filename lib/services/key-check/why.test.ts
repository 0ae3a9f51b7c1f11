import { expect, test } from 'vitest';
import { MAX_VALUES, MAX_VERDICT_PAGES } from '@/lib/contracts/cache/key-checks';
import { type Evidence, whyOf } from './why';

const pages = (count: number) => Array.from({ length: count }, (_, index) => `/${index}`);
const seen: Evidence = {
  ...{ kind: 'cookie', name: 'money', effect: 'vary', places: ['.price'], pages: pages(6) },
  ...{ personal: false, unchanged: 0, values: 2 },
};

test.each<[Partial<Evidence>, string]>([
  [{}, '`money` changes `.price` on 6 pages.'],
  [{ pages: pages(MAX_VERDICT_PAGES) }, '`money` changes `.price` on 20 or more pages.'],
  [{ places: [], pages: pages(1) }, '`money` changes 1 page.'],
  [{ places: ['the status', 'h1', '.a`b'] }, "`money` changes the status, `h1` and `.a'b` on 6 pages."],
  [{ effect: 'none', unchanged: 1 }, '`money` made no difference in 1 check.'],
  [
    { effect: 'bypass', personal: true },
    '`money` changes `.price` on 6 pages. Its value looks like a session or an ID.',
  ],
  [
    { effect: 'bypass', values: MAX_VALUES + 1 },
    '`money` changes `.price` on 6 pages. It has more than 12 values that do so.',
  ],
  [
    { effect: 'bypass', values: MAX_VALUES },
    '`money` changes `.price` on 6 pages. Its values are still being counted.',
  ],
  [
    { kind: 'header', name: 'user-agent' },
    'Phones and tablets get other pages. The device changes `.price` on 6 pages.',
  ],
  [{ name: 'user-agent' }, '`user-agent` changes `.price` on 6 pages.'],
  [
    { kind: 'header', name: 'x-forwarded-for', effect: 'bypass', personal: true },
    "The visitor's address changes `.price` on 6 pages. There are too many addresses to keep a copy for each.",
  ],
])('%j is explained', (changes, why) => {
  expect(whyOf({ ...seen, ...changes })).toBe(why);
});
