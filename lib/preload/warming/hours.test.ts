import { expect, test } from 'vitest';
import { preloadSettings } from '@/lib/contracts/settings/sections/preload';
import { withinHours } from './hours';

test.each([
  ['22-6', '2025-01-01T21:00Z', true],
  ['22:00 – 06:00', '2025-01-01T23:30Z', true],
  ['22:00-06:00', '2025-01-01T04:59Z', true],
  ['22:00-06:00', '2025-07-01T04:00Z', false],
  ['9.30 to 24:00', '2025-01-01T08:29Z', false],
  ['9.30 to 24:00', '2025-01-01T22:59Z', true],
  ['', '2025-01-01T12:00Z', true],
])('the hours "%s" in Berlin, at %s: %s', (hours, now, within) => {
  expect(withinHours(preloadSettings.parse({ hours, timeZone: 'Europe/Berlin' }), new Date(now))).toBe(
    within,
  );
});

test.each([{ hours: '6-6' }, { hours: '25-3' }, { hours: 'night' }, { timeZone: 'Mars/Olympus' }])(
  'refuses %j',
  (input) => {
    expect(preloadSettings.safeParse(input).success).toBe(false);
  },
);
