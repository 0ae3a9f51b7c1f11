import { levels } from 'pino';
import { z } from 'zod';

const errorSchema = z.looseObject({
  message: z.string(),
  stack: z.string().optional(),
  cause: z.unknown().optional(),
});

const recordSchema = z.looseObject({
  level: z.number(),
  time: z.number(),
  name: z.string(),
  msg: z.string().default(''),
  err: errorSchema.optional(),
});

function parseRecord(line: string): z.infer<typeof recordSchema> | undefined {
  try {
    return recordSchema.parse(JSON.parse(line));
  } catch {
    return undefined;
  }
}

function stacksOf(error: unknown): string[] {
  const { data } = errorSchema.safeParse(error);
  return data ? [data.stack ?? data.message, ...stacksOf(data.cause)] : [];
}

/** Turns a JSON log line into text, with the stack on lines of its own. Any other line is returned as it is. */
export function formatLogLine(line: string): string {
  const record = parseRecord(line);
  if (!record) return line;
  const { level, time, name, msg, err, pid: _pid, hostname: _hostname, ...fields } = record;
  const clock = new Date(time).toTimeString().slice(0, 8);
  const pairs = Object.entries(fields).map(([key, value]) => `${key}=${JSON.stringify(value)}`);
  const summary = [clock, levels.labels[level]?.toUpperCase(), `${name}:`, msg, ...pairs].join(' ');
  return err ? `${summary}\n${stacksOf(err).join('\nCaused by: ')}` : summary;
}
