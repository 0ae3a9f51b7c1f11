import { Readable } from 'node:stream';
import type { JsonObject } from '@/lib/contracts/api/json';
import { MAX_IMPORT_BYTES } from '@/lib/contracts/settings/import';
import { decodeText, FileError, tidy } from '@/lib/text/decode';

/** From bytes to a JSON object. The file can hold secrets, so no message quotes it. */

export const WANTED = 'Choose the JSON file that WP Rocket, MilliCache or Warmfront exported.';

const BY_FIRST_BYTES: [RegExp, string][] = [
  [/^(?:504b0304|d0cf11e0)/, 'an archive or an office document'],
  [/^25504446/, 'a PDF'],
  [/^(?:89504e47|ffd8ff|47494638|52494646)/, 'an image'],
];

const BY_FIRST_TEXT: [RegExp, string][] = [
  [/^<\?php/i, 'PHP code'],
  [/^<\?xml/i, 'an XML file, such as a sitemap or an export of content'],
  [/^</, 'a web page. The download may have given a sign-in or error page'],
  [/^\{\\rtf/, 'rich text. Save it as plain text'],
  [/^a:\d+:\{/, 'a value copied from the WordPress database'],
  [/^\[/, 'a JSON list or an INI file'],
  [/^[^{]/, 'not JSON'],
];

function refuseKnown(kinds: [RegExp, string][], start: string): void {
  const kind = kinds.find(([pattern]) => pattern.test(start))?.[1];
  if (kind) throw new FileError(`This file is ${kind}. ${WANTED}`);
}

function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).split(/\r\n|[\r\n]/).length;
}

async function textOf(bytes: Buffer): Promise<string> {
  let text = '';
  for await (const chunk of decodeText(Readable.from([bytes]))) {
    text += chunk;
    if (text.length > MAX_IMPORT_BYTES)
      throw new FileError('The file is larger than 1 MB once decompressed.');
  }
  return text;
}

function syntaxFault(text: string, error: unknown): string {
  if (!text.endsWith('}')) return 'It ends early, so it may have been cut off';
  const offset = /at position (\d+)/.exec(String(error))?.[1];
  if (offset !== undefined) return `The fault is on line ${lineAt(text, Number(offset))}`;
  return /[“”]/.test(text)
    ? 'It has curly quotes, as a word processor writes them'
    : 'A value is missing or misspelt';
}

export async function readSettingsFile(bytes: Buffer): Promise<JsonObject> {
  refuseKnown(BY_FIRST_BYTES, bytes.toString('hex', 0, 4));
  const text = tidy(await textOf(bytes));
  if (text === '') throw new FileError(`The file is empty. ${WANTED}`);
  refuseKnown(BY_FIRST_TEXT, text.slice(0, 20));
  const damaged = text.indexOf('\uFFFD');
  if (damaged >= 0)
    throw new FileError(`Line ${lineAt(text, damaged)} of the file is not UTF-8 text. Save it as UTF-8.`);
  try {
    return JSON.parse(text) as JsonObject;
  } catch (error) {
    throw new FileError(`The file is not valid JSON. ${syntaxFault(text, error)}. Export it again.`);
  }
}
