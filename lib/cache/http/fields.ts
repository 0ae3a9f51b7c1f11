/** Response header lines in order, with their names as the origin spelled them. */
export type Fields = [name: string, value: string][];

/** Request headers by lower-case name, repeats joined. */
export type RequestHeaders = Record<string, string | undefined>;

/** The lines of one field. `name` is in lower case, here and below. */
export function fieldLines(fields: Fields, name: string): string[] {
  return fields
    .filter(([own]) => own.length === name.length && own.toLowerCase() === name)
    .map(([, value]) => value);
}

export function fieldValue(fields: Fields, name: string): string | undefined {
  const lines = fieldLines(fields, name);
  return lines.length > 0 ? lines.join(', ') : undefined;
}

export function withoutFields(fields: Fields, names: Iterable<string>): Fields {
  const dropped = new Set(names);
  return fields.filter(([name]) => !dropped.has(name.toLowerCase()));
}

/** The members of a comma-separated list of tokens, in lower case. */
export function tokens(value: string | undefined): string[] {
  return (value ?? '')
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
export function parseHttpDate(text: string | undefined): number | undefined {
  for (const form of DATE_FORMS) {
    const { day, month, year, time } = form.exec(text ?? '')?.groups ?? {};
    if (year === undefined) continue;
    const fullYear = year.length === 4 ? year : `${Number(year) < 70 ? 20 : 19}${year}`;
    const parsed = Date.parse(`${day} ${month} ${fullYear} ${time} GMT`);
    return Number.isNaN(parsed) ? undefined : parsed;
  }
  return undefined;
}

export function httpDate(time: number): string {
  return new Date(time).toUTCString();
}
