import { expect, test } from 'vitest';
import { parseInput } from '@/lib/contracts/api/problem';
import { fleetPurgeRequestSchema } from '@/lib/contracts/cache/purge';
import { resolveSettings } from '@/lib/contracts/settings/resolve';
import { planFleetPurge } from './plan';

const fleet = ['a', 'b', 'c'].map((id) => ({
  id,
  host: `${id}.test`,
  preset: 'generic' as const,
  settings: resolveSettings('generic', {}, {}),
}));

function plan(request: object) {
  const planned = planFleetPurge(fleet, parseInput(fleetPurgeRequestSchema, request));
  return Object.fromEntries(planned.map(({ siteId, selector }) => [siteId, selector]));
}

test('a flag goes to the site that it is prefixed by, or to all', () => {
  expect(plan({ flags: ['*:home', 'a:post:*', 'b.test:feed', 'post:7'], sites: ['a', 'B.test'] })).toEqual({
    a: { flags: ['home', 'post:*', 'post:7'] },
    b: { flags: ['home', 'feed', 'post:7'] },
  });
  expect(plan({ flags: ['c:home'] })).toEqual({ c: { flags: ['home'] } });
});

test('a full URL goes to its own site alone', () => {
  expect(plan({ urls: ['https://a.test/x/', 'http://b.test:8080/y/*'] })).toEqual({
    a: { urls: [{ path: '/x', pairs: [] }] },
    b: { prefixes: ['/y/'] },
  });
});

test('any URL can be written to the log, which cannot hold a NUL', () => {
  expect(JSON.stringify(plan({ urls: ['/a%00b'], prefixes: ['/%00'] }))).not.toContain('\\u0000');
});

test.each([
  [{}, /Name what to purge/],
  [{ all: false, urls: [' '] }, /Name what to purge/],
  [{ url: '/a' }, /url: There is no such field/],
  [{ urls: ['/a', 'a.test/b'] }, /urls: Line 2/],
  [{ urls: ['https://other.test/'] }, /none of the chosen sites/],
  [{ all: true, sites: ['z'] }, /no site "z"/],
  [{ postIds: [0] }, /postIds.0: Expected a post ID/],
])('%j is refused', (request, message) => expect(() => plan(request)).toThrow(message));
