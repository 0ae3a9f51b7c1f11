import { memoize } from '@/lib/cache/memoize';

/** Response header lines in order, with their names as the origin spelled them. */
export type Fields = [name: string, value: string][];

/** Request headers by lower-case name, repeats joined. */
export type RequestHeaders = Record<string, string | undefined>;

/** `name` is in lower case, here and below. Most names differ in length, which spares the conversion. */
function isNamed(written: string, name: string): boolean {
  return written.length === name.length && written.toLowerCase() === name;
}

/** The lines of one field. */
export function fieldLines(fields: Fields, name: string): string[] {
  const lines: string[] = [];
  for (const field of fields) if (isNamed(field[0], name)) lines.push(field[1]);
  return lines;
}

export function fieldValue(fields: Fields, name: string): string | undefined {
  let value: string | undefined;
  for (const field of fields)
    if (isNamed(field[0], name)) value = value === undefined ? field[1] : `${value}, ${field[1]}`;
  return value;
}

export function withoutFields(fields: Fields, names: readonly string[]): Fields {
  return fields.filter((field) => !names.includes(field[0].toLowerCase()));
}

/** Names and values in turn, as Node takes them. `Array.prototype.flat` is ten times slower. */
export function flatFields(fields: Fields): string[] {
  const flat: string[] = [];
  for (const field of fields) flat.push(field[0], field[1]);
  return flat;
}

/** The members of a comma-separated list of tokens, in lower case. */
export function tokens(value: string | undefined): string[] {
  if (!value) return [];
  return value
    .toLowerCase()
    .split(',')
    .map((token) => token.trim())
    .filter(Boolean);
}

const HOP_BY_HOP = [
  'connection',
  'keep-alive',
  'proxy-authenticate',
  'proxy-authentication-info',
  'proxy-authorization',
  'proxy-connection',
  'te',
  'trailer',
  'transfer-encoding',
  'upgrade',
];

/** The fields that belong to one connection and are never forwarded (RFC 9110 §7.6.1). */
export function hopByHop(connection: string | undefined): string[] {
  return connection === undefined ? HOP_BY_HOP : [...HOP_BY_HOP, ...tokens(connection)];
}

/** Whether the origin can be asked if a response is still right. */
export function hasValidator(fields: Fields): boolean {
  return (fieldValue(fields, 'etag') ?? fieldValue(fields, 'last-modified')) !== undefined;
}

export function mediaType(fields: Fields): string {
  return (fieldLines(fields, 'content-type')[0]?.split(';')[0] ?? '').trim().toLowerCase();
}

const DATE_FORMS = [
  /^[a-z]{3}, (?<day>\d\d) (?<month>[a-z]{3}) (?<year>\d{4}) (?<time>\d\d:\d\d:\d\d) GMT$/i,
  /^[a-z]{6,9}, (?<day>\d\d)-(?<month>[a-z]{3})-(?<year>\d\d) (?<time>\d\d:\d\d:\d\d) GMT$/i,
  /^[a-z]{3} (?<month>[a-z]{3}) (?<day>[ \d]\d) (?<time>\d\d:\d\d:\d\d) (?<year>\d{4})$/i,
];

/** Reads the three forms of RFC 9110 §5.6.7. `Date.parse` alone would take "0" for the year 2000. */
function readHttpDate(text: string): number {
  for (const form of DATE_FORMS) {
    const { day, month, year, time } = form.exec(text)?.groups ?? {};
    if (year === undefined) continue;
    const fullYear = year.length === 4 ? year : `${Number(year) < 70 ? 20 : 19}${year}`;
    return Date.parse(`${day} ${month} ${fullYear} ${time} GMT`);
  }
  return NaN;
}

const recallHttpDate = memoize(readHttpDate);

export function parseHttpDate(text: string | undefined): number | undefined {
  const time = text === undefined ? NaN : recallHttpDate(text);
  return Number.isNaN(time) ? undefined : time;
}

/** The last few, since a response can have a Date and an Expires. */
const written = new Map<number, string>();

export function httpDate(time: number): string {
  const second = Math.floor(time / 1000);
  const known = written.get(second);
  if (known !== undefined) return known;
  if (written.size >= 64) written.clear();
  const text = new Date(time).toUTCString();
  written.set(second, text);
  return text;
}
