import type { Confirmation } from '@/lib/contracts/cache/purge';
import { EXIT, type ExitCode } from './errors';

/** What a command found, for scripts and for people. Only `print` writes it, so no text of a site's is written raw. */
export interface CommandResult {
  json: object;
  lines: string[];
  exitCode?: ExitCode;
}

/** Control characters, which start terminal escapes, and the marks that reorder or break a line. */
const UNSAFE = /[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu;

/** Escapes them as JSON does. */
export function safe(text: string): string {
  return text.replace(UNSAFE, (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

export function toJson(value: object): string {
  return `${JSON.stringify(value, null, 2).split('\n').map(safe).join('\n')}\n`;
}

/** Resolves once the text has left, because an exit would cut it off in a pipe. A reader that has gone is no failure. */
export function write(stream: NodeJS.WriteStream, text: string): Promise<void> {
  return new Promise((resolve) => stream.once('error', () => resolve()).write(text, () => resolve()));
}

export function print({ json, lines }: CommandResult, asJson: boolean): Promise<void> {
  return write(process.stdout, asJson ? toJson(json) : lines.map((line) => `${safe(line)}\n`).join(''));
}

export function table(rows: string[][]): string[] {
  const cells = rows.map((row) => row.map(safe));
  const widths = (cells[0] ?? []).map((_, column) =>
    Math.max(...cells.map((row) => row[column]?.length ?? 0)),
  );
  return cells.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column] ?? 0))
      .join('  ')
      .trimEnd(),
  );
}

/** Adds a warning and the exit code `incomplete` when a proxy has not applied the change yet. */
export function confirmed(result: CommandResult, confirmation?: Confirmation): CommandResult {
  if (!confirmation?.unconfirmed.length) return result;
  const warning = `Not yet confirmed by ${confirmation.unconfirmed.join(', ')}. It applies there once that proxy is back.`;
  return { ...result, lines: [...result.lines, warning], exitCode: EXIT.incomplete };
}
