import { expect, test } from 'vitest';
import { bareAddress, clientAddress, compileRanges } from './addresses';

const trusted = compileRanges(['10.0.0.0/8', '::1', '2001:db8::/32']);

test('ranges', () => {
  const inside = ['10.1.2.3', '::ffff:10.1.2.3', '::1', '2001:db8::7'];
  expect([...inside, '11.0.0.1', '127.0.0.1', '2001:db9::1', 'unknown', ''].filter(trusted)).toEqual(inside);
});

test('ports and wrappers are dropped', () => {
  expect([' 10.0.0.1:443', '[::1]:80', '::ffff:10.0.0.1', '::1'].map(bareAddress)).toEqual([
    '10.0.0.1',
    '::1',
    '10.0.0.1',
    '::1',
  ]);
});

test.each([
  ['203.0.113.9', '10.0.0.1', '203.0.113.9'],
  ['10.0.0.1', undefined, '10.0.0.1'],
  ['10.0.0.1', '198.51.100.1, 203.0.113.9, 10.0.0.2', '203.0.113.9'],
  ['10.0.0.1', '10.0.0.3, 10.0.0.2', '10.0.0.3'],
])('from %s for %s the client is %s', (peer, forwardedFor, client) =>
  expect(clientAddress(peer, forwardedFor, trusted)).toBe(client),
);
