import { expect, test } from 'vitest';
import { formatLogLine } from './log-format';

test('a log record becomes one line, followed by its stacks', () => {
  const err = { message: 'outer', stack: 'Error: outer\n    at a.ts:1', cause: { message: 'inner' } };
  const time = new Date(2026, 0, 1, 9, 5, 7).getTime();
  const record = {
    level: 40,
    time,
    pid: 1,
    hostname: 'h',
    name: 'proxy',
    site: 'a.test',
    err,
    msg: 'Failed.',
  };
  expect(formatLogLine(JSON.stringify(record))).toBe(
    '09:05:07 WARN proxy: Failed. site="a.test"\nError: outer\n    at a.ts:1\nCaused by: inner',
  );
});

test.each(['✓ Compiled', '{"level":"deep"}', '42', ''])('%j is left as it is', (line) =>
  expect(formatLogLine(line)).toBe(line),
);
