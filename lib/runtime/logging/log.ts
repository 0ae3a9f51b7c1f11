import { type DestinationStream, type Logger, pino } from 'pino';
import { scrub } from './scrub';

export type { Logger };

/** Only these parts: libraries hang their connection, command or request on an error, with its credentials. */
function describeError(error: unknown, depth = 0): object {
  if (!(error instanceof Error)) return { message: String(error) };
  const { name, message, stack, code, cause } = error as NodeJS.ErrnoException;
  return {
    type: name,
    message,
    code,
    stack,
    ...(cause !== undefined && depth < 3 && { cause: describeError(cause, depth + 1) }),
  };
}

/** Every text is scrubbed on its way out, so no caller has to remember to. */
function scrubLine(line: string): string {
  const clean = (_key: string, value: unknown): unknown => (typeof value === 'string' ? scrub(value) : value);
  return `${JSON.stringify(JSON.parse(line, clean))}\n`;
}

/** A line that cannot be written, as on a full disk, is dropped. Pino's own destination would retry it and block the process. */
const standardOutput = process.stdout.on('error', () => {});

/** One line of JSON for each event, on standard output. */
export function createLogger(name: string, destination: DestinationStream = standardOutput): Logger {
  const level = process.env.WARMFRONT_LOG_LEVEL?.trim() || 'info';
  return pino(
    { name, level, serializers: { err: (error) => describeError(error) }, hooks: { streamWrite: scrubLine } },
    destination,
  );
}
