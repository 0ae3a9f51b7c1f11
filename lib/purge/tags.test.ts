import fc from 'fast-check';
import { expect, test } from 'vitest';
import type { PurgeSelector } from '@/lib/contracts/cache/purge';
import { covers, type Purgeable, purgePath, urlPath } from './selector';
import { MAX_RESPONSE_TAGS, purgeTags, responseTags } from './tags';

const reaches = (selector: PurgeSelector, response: Purgeable, siteId = 'a') =>
  purgeTags(siteId, selector).some((tag) => responseTags('a', [response]).includes(tag));

const text = (...pieces: string[]) =>
  fc.array(fc.constantFrom(...pieces), { maxLength: 16, size: 'max' }).map((list) => list.join(''));
const path = text('/', '/', 'a', 'b', '%C3%A9', '%c3%a9', '%2F').map((rest) => `/${rest}`);
const flag = text(':', ':', 'a', 'B').filter(Boolean);

test('a purge shares a tag with every response that it covers', () => {
  let covered = 0;
  fc.assert(
    fc.property(
      path,
      flag,
      fc.nat(20),
      fc.constantFrom('*', '?', '*a', '?*', ''),
      (own, ownFlag, cut, wild) => {
        const response = { target: `${own}?x=1`, flags: [ownFlag], isStatic: cut % 2 === 0 };
        const selectors: PurgeSelector[] = [
          { pages: true },
          { static: true },
          { urls: [{ path: urlPath(purgePath(own)), pairs: ['x=1'] }] },
          { prefixes: [purgePath(own).slice(0, cut + 1)] },
          { prefixes: [`${purgePath(own)}/`] },
          { flags: [ownFlag.slice(0, cut) + wild] },
          { writes: [{ target: response.target, at: 0 }] },
        ];
        for (const selector of selectors.filter((selector) => covers(selector, response))) {
          covered++;
          expect(reaches(selector, response), JSON.stringify(selector)).toBe(true);
        }
      },
    ),
    { seed: 8, numRuns: 400 },
  );
  expect(covered).toBeGreaterThan(2000);
});

test('a purge leaves other pages, flags and sites alone', () => {
  const response = { target: '/shop/hats/', flags: ['item:12', 'archive:tag:3'], isStatic: false };
  const others: PurgeSelector[] = [
    { static: true },
    { urls: [{ path: '/shop', pairs: [] }] },
    { prefixes: ['/blog/', '/shop/hats/red/'] },
    { flags: ['item:1', 'ITEM:12', 'post:*', 'archive:category:*'] },
  ];
  expect(others.filter((selector) => reaches(selector, response))).toEqual([]);
  expect(reaches({ pages: true }, response, 'b')).toBe(false);
});

test('a response with too many flags for a header goes with every purge', () => {
  const flags = Array.from({ length: MAX_RESPONSE_TAGS }, (_, index) => `item:${index}`);
  const response = { target: '/', flags, isStatic: false };
  expect(responseTags('a', [response])).toHaveLength(1);
  expect(reaches({ flags: ['item:199'] }, response)).toBe(true);
});
