import fc from 'fast-check';
import { expect, test } from 'vitest';
import type { PurgeSelector } from '@/lib/contracts/cache/purge';
import { covers, type Purgeable, purgePath, urlPath } from './selector';
import { MAX_REPLY_TAGS, purgeTags, replyTags } from './tags';

const reaches = (selector: PurgeSelector, reply: Purgeable, siteId = 'a') =>
  purgeTags(siteId, selector).some((tag) => replyTags('a', [reply]).includes(tag));

const text = (...pieces: string[]) =>
  fc.array(fc.constantFrom(...pieces), { maxLength: 16, size: 'max' }).map((list) => list.join(''));
const path = text('/', '/', 'a', 'b', '%C3%A9', '%c3%a9', '%2F').map((rest) => `/${rest}`);
const flag = text(':', ':', 'a', 'B').filter(Boolean);

test('a purge shares a tag with every reply that it covers', () => {
  let covered = 0;
  fc.assert(
    fc.property(
      path,
      flag,
      fc.nat(20),
      fc.constantFrom('*', '?', '*a', '?*', ''),
      (own, ownFlag, cut, wild) => {
        const reply = { target: `${own}?x=1`, flags: [ownFlag], isStatic: cut % 2 === 0 };
        const selectors: PurgeSelector[] = [
          { pages: true },
          { static: true },
          { urls: [{ path: urlPath(purgePath(own)), pairs: ['x=1'] }] },
          { prefixes: [purgePath(own).slice(0, cut + 1)] },
          { prefixes: [`${purgePath(own)}/`] },
          { flags: [ownFlag.slice(0, cut) + wild] },
          { writes: [{ target: reply.target, at: 0 }] },
        ];
        for (const selector of selectors.filter((selector) => covers(selector, reply))) {
          covered++;
          expect(reaches(selector, reply), JSON.stringify(selector)).toBe(true);
        }
      },
    ),
    { seed: 8, numRuns: 400 },
  );
  expect(covered).toBeGreaterThan(2000);
});

test('a purge leaves other pages, flags and sites alone', () => {
  const reply = { target: '/shop/hats/', flags: ['item:12', 'archive:tag:3'], isStatic: false };
  const others: PurgeSelector[] = [
    { static: true },
    { urls: [{ path: '/shop', pairs: [] }] },
    { prefixes: ['/blog/', '/shop/hats/red/'] },
    { flags: ['item:1', 'ITEM:12', 'post:*', 'archive:category:*'] },
  ];
  expect(others.filter((selector) => reaches(selector, reply))).toEqual([]);
  expect(reaches({ pages: true }, reply, 'b')).toBe(false);
});

test('a reply with too many flags for a header goes with every purge', () => {
  const flags = Array.from({ length: MAX_REPLY_TAGS }, (_, index) => `item:${index}`);
  const reply = { target: '/', flags, isStatic: false };
  expect(replyTags('a', [reply])).toHaveLength(1);
  expect(reaches({ flags: ['item:199'] }, reply)).toBe(true);
});
