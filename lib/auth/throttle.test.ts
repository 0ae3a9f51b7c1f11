import { expect, it } from 'vitest';
import { addressGroup } from './throttle';

it.each([
  ['192.0.2.1', '::ffff:192.0.2.1', true],
  ['192.0.2.1', '192.0.2.2', false],
  ['2001:db8:0:1::1', '2001:db8:0:1:ffff::2', true],
  ['2001:db8:0:1::1', '2001:db8:0:2::1', false],
])('counts %s and %s together: %s', (one, other, together) => {
  expect(addressGroup(one) === addressGroup(other)).toBe(together);
});
