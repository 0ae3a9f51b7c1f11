import { expect, test } from 'vitest';
import { nextRun, readWhen } from './cron';

function runs(cron: string, from: string, count: number) {
  let at = new Date(from);
  return Array.from({ length: count }, () =>
    (at = nextRun(cron, 'Europe/Berlin', at)!).toISOString().slice(5, 16),
  );
}

test('a time that daylight saving skips runs at the end of the gap', () => {
  expect(runs('30 2 * * *', '2025-03-29T00:00Z', 3)).toEqual(['03-29T01:30', '03-30T01:00', '03-31T00:30']);
});

test('a time that daylight saving repeats runs once', () => {
  expect(runs('30 2,14 * * *', '2025-10-26T00:00Z', 3)).toEqual([
    '10-26T00:30',
    '10-26T13:30',
    '10-27T01:30',
  ]);
});

test.each([
  ['03:00', '0 3 * * *'],
  ['3.05', '5 3 * * *'],
  ['12 am', '0 0 * * *'],
  ['3:30 PM', '30 15 * * *'],
  ['0  3 * *\tMON', '0 3 * * MON'],
  ['@weekly', '@weekly'],
])('reads "%s"', (when, cron) => {
  expect(readWhen(when, 'UTC')).toMatchObject({ cron });
});

test.each([
  '',
  '3',
  '24:00',
  '3:60',
  '13 pm',
  '* * * * * *',
  '0 0 30 2 *',
  '2030-01-01T00:00',
  'every day at 3 sharp',
])('refuses "%s"', (when) => {
  expect(readWhen(when, 'UTC')).toHaveProperty('fault');
});
