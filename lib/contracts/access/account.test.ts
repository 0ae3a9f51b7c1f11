import { expect, it } from 'vitest';
import { localPath } from './account';

it('keeps a path of the dashboard', () => {
  expect(localPath('/sites/abc?range=1h')).toBe('/sites/abc?range=1h');
});

it.each([
  'https://other.test',
  '//other.test',
  '/\\other.test',
  '/\t/other.test',
  '/.//other.test',
  'javascript:1',
  undefined,
])('does not lead to %j', (target) => expect(localPath(target)).toBe('/'));
