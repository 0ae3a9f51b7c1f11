import { expect, it } from 'vitest';
import { formatBytes, formatDuration, formatShare } from './format';

it('never rounds a share up to 100%', () => {
  expect([formatShare(99_999, 100_000), formatShare(29, 100), formatShare(3, 3), formatShare(0, 0)]).toEqual([
    '99.9%',
    '29%',
    '100%',
    '–',
  ]);
});

it('writes sizes and times in their largest units', () => {
  expect([0, 1023, 1536, 200 * 1024 ** 2].map(formatBytes)).toEqual(['0 B', '1023 B', '1.5 KB', '200 MB']);
  expect([-1, 59.6, 7140, 7200, 90_000].map(formatDuration)).toEqual([
    '0 s',
    '1 min',
    '1 h 59 min',
    '2 h',
    '1 d 1 h',
  ]);
});
