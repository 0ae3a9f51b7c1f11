import { Cron } from 'croner';
import cronstrue from 'cronstrue';

/**
 * The first time after `after` that a cron expression names, or null if there is none. A time that
 * daylight saving skips runs at the end of the gap, and one that it repeats runs once. Throws on a bad expression.
 */
export function nextRun(cron: string, timeZone: string, after: Date): Date | null {
  return new Cron(cron, { timezone: timeZone, fixedTimeRule: 'no-wildcard' }).nextRun(after);
}

const TIME_OF_DAY = /^(\d{1,2})(?:[:.](\d\d))?\s*(?:([ap])\.?m\.?)?$/i;

function dailyCron(when: string): string | undefined {
  const [, hour, minute, half] = TIME_OF_DAY.exec(when) ?? [];
  if (hour === undefined || (half ? Number(hour) > 12 : minute === undefined)) return undefined;
  const hours = half ? (Number(hour) % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : Number(hour);
  return `${Number(minute ?? 0)} ${hours} * * *`;
}

/** Reads a time of day or a cron expression, as an operator typed it. */
export function readWhen(when: string, timeZone: string): { cron: string; next: Date } | { fault: string } {
  const cron = dailyCron(when) ?? when.replace(/\s+/g, ' ');
  const expected = 'Expected a time such as 03:00, or a cron expression of five fields such as 0 3 * * 1.';
  if (!/^@[a-z]+$|^[\w*,/#?-]+(?: [\w*,/#?-]+){4}$/i.test(cron)) return { fault: expected };
  try {
    const next = nextRun(cron, timeZone, new Date());
    return next ? { cron, next } : { fault: 'That date never comes.' };
  } catch (error) {
    return { fault: `${expected} (${(error as Error).message.replace(/^CronPattern: /, '')})` };
  }
}

export function describeCron(cron: string): string {
  try {
    return cronstrue
      .toString(cron, { use24HourTimeFormat: true, verbose: true })
      .replace(/(?:, every minute)?, every hour, every day$/, '');
  } catch {
    // It knows fewer extensions than the library that runs them.
    return cron;
  }
}
