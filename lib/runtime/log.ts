import { type Logger, pino } from 'pino';

export type { Logger };

export function createLogger(name: string): Logger {
  return pino({ name, level: process.env.WARMFRONT_LOG_LEVEL?.trim() || 'info' });
}
