import { Cron } from 'croner';

/**
 * The first time after `after` that a cron expression names, or null if there is none. A time that
 * daylight saving skips runs at the end of the gap, and one that it repeats runs once. Throws on a bad expression.
 */
export function nextRun(cron: string, timeZone: string, after: Date): Date | null {
  return new Cron(cron, { timezone: timeZone, fixedTimeRule: 'no-wildcard' }).nextRun(after);
}
