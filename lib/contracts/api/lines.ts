import { z } from 'zod';
import { LineError } from '@/lib/contracts/text/patterns';
import { withoutInvisible } from '@/lib/contracts/text/typed-text';

export const MAX_LINES = 1000;
export const MAX_LINE_LENGTH = 2048;

function cleanLine(line: string, clean: (line: string) => string): string {
  if (line.length > MAX_LINE_LENGTH) throw new LineError(`it is longer than ${MAX_LINE_LENGTH} characters.`);
  if (/[\p{Cc}\p{Cs}]/u.test(line)) throw new LineError('it holds a tab or another control character.');
  return clean(line);
}

/**
 * A list given as an array or as pasted text. Blank lines, stray spaces and repeats are dropped.
 * `clean` gives a line its stored form, or throws a LineError, which is reported with the line's number.
 */
export function lineList(clean: (line: string) => string): z.ZodType<string[], string | string[]> {
  return z
    .union([z.string(), z.array(z.string())], {
      error: 'Expected a list of strings, or text with one entry a line.',
    })
    .transform((input, context) => {
      const lines = [input].flat().flatMap((text) => text.split(/\r\n|[\r\n]/));
      const entries = lines.map((line) => withoutInvisible(line).trim());
      if (entries.filter(Boolean).length > MAX_LINES) {
        context.addIssue({ code: 'custom', message: `A list holds at most ${MAX_LINES} lines.` });
        return z.NEVER;
      }
      const kept = new Set<string>();
      for (const [index, entry] of entries.entries()) {
        try {
          if (entry !== '') kept.add(cleanLine(entry, clean));
        } catch (error) {
          if (!(error instanceof LineError)) throw error;
          context.addIssue({ code: 'custom', message: `Line ${index + 1}: ${error.message}` });
        }
      }
      return [...kept];
    });
}
