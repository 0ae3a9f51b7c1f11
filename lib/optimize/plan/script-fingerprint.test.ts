import fc from 'fast-check';
import { expect, test } from 'vitest';
import { codeDigest } from './script-fingerprint';

test('data leaves the digest of a script alone', () => {
  const script = (data: unknown, text: string) =>
    `var config = ${JSON.stringify(data)}; start(config, ${JSON.stringify(text)})`;
  fc.assert(
    fc.property(
      fc.jsonValue(),
      fc.string(),
      (data, text) => void expect(codeDigest(script(data, text))).toBe(codeDigest(script(1, ''))),
    ),
    { seed: 17, numRuns: 300 },
  );
});

test('any change to its code gives another', () => {
  const scripts = [
    'seen = 1',
    'shown = 1',
    'seen = other',
    'seen += 1',
    'seen = [draw()]',
    'seen = { a() {} }',
    'seen = `${a}`',
    'seen = 1; go()',
    'not ( code',
    'nor ( this',
  ];
  expect(new Set(scripts.map(codeDigest)).size).toBe(scripts.length);
});
