import type { Settings } from '@/lib/contracts/settings/schema';

/** Whether `now` is within the hours chosen for automatic preload. They may run past midnight. */
export function withinHours(
  { hours, timeZone }: Pick<Settings['preload'], 'hours' | 'timeZone'>,
  now: Date,
): boolean {
  if (hours === '') return true;
  const [from = '', to = ''] = hours.split('-');
  const clock = now.toLocaleTimeString('en-GB', {
    timeZone,
    hour: '2-digit',
    minute: '2-digit',
    hourCycle: 'h23',
  });
  return from < to ? clock >= from && clock < to : clock >= from || clock < to;
}
