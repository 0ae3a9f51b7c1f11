import { z } from 'zod';

function isTimeZone(name: string): boolean {
  try {
    return new Intl.DateTimeFormat('en', { timeZone: name }).resolvedOptions().timeZone !== '';
  } catch {
    return false;
  }
}

const error = 'Expected a time zone such as Europe/Berlin or UTC.';

export const timeZoneSchema = z.string({ error }).trim().refine(isTimeZone, error);
