import { stringify } from 'csv-stringify/sync';

export type CsvValue = string | number | boolean | null | undefined;

/** Makes the response a download. The name is reduced to what is safe in a header and on any file system. */
export function attach(responseHeaders: Headers, name: string): void {
  responseHeaders.set('Content-Disposition', `attachment; filename="${name.replace(/[^\w.-]+/g, '-')}"`);
}

/** A CSV download in which text stays text: a cell that a spreadsheet would run as a formula gets a leading '. */
export function csvFile(responseHeaders: Headers, name: string, columns: string[], rows: CsvValue[][]): Blob {
  attach(responseHeaders, name);
  const text = stringify([columns, ...rows], {
    // Excel reads a file without the mark in the local code page.
    bom: true,
    record_delimiter: 'windows',
    // Some spreadsheets split at semicolons, which would start a new cell inside unquoted text.
    quoted_string: true,
    escape_formulas: true,
    cast: { boolean: String, number: (value) => ({ value: String(value), escape_formulas: false }) },
  });
  return new Blob([text], { type: 'text/csv; charset=utf-8' });
}
