import { CsvError, parse } from 'csv-parse/sync';
import { type Bytes, FileError, linesOf, MAX_FILE_URLS, tidy, TOO_MANY_URLS } from '@/lib/text/decode';
import { openText } from './sitemap';
import { parseSitemapXml, type SitemapEntry } from './sitemap-xml';

export interface Line {
  line: number;
  text: string;
}

export interface UrlList {
  entries: SitemapEntry[];
  /** Lines that hold no URL, such as titles, headings and totals. */
  ignored: Line[];
}

interface Row extends Line {
  cells: string[];
}

const MAX_LINES = 2 * MAX_FILE_URLS;
const SAMPLE_LINES = 200;
const DELIMITERS = ['\t', ';', ',', '|'];
const URL_HEADING = /^(?:(?:page|full|top)[ _-]?)?(?:urls?|uri|loc|address|links?|permalink|pages?|path)$/i;

// The look-behinds anchor each run at its start, which keeps the search linear on a long line.
const OPENING = /^(?:(?:[-*•]|\d+[.)])\s+)?(?:=?["'“‘<]+\s*)?/;
const CLOSING = /(?<![\s"'”’>,;])[\s"'”’>,;]+$/;
const BETWEEN_URLS = /[\s,;|](?=["'“‘<]?https?:\/\/)|\s(?=\/\w)/i;

/** The URL or path in a cell, without what documents and spreadsheets put around it. */
function addressIn(cell: string, host: string): string | undefined {
  const text = tidy(cell).replace(OPENING, '').replace(CLOSING, '');
  if (/^(?:https?:\/)?\//i.test(text)) return text;
  const bare = text.toLowerCase().startsWith(host) && /^(?::\d+)?(?:[/?]|$)/.test(text.slice(host.length));
  return bare ? `http://${text}` : undefined;
}

/** URLs may hold commas and semicolons, so with no heading a separator must plainly end or start a URL on every line. */
function dividesColumns(delimiter: string, sample: string[], host: string): boolean {
  const isAddress = (cell: string): boolean => addressIn(cell, host) !== undefined;
  const rows = sample.map((text) => text.trim().split(delimiter));
  const records = rows.filter((cells) => cells.some(isAddress));
  const headings = rows.filter((cells) => cells.length > 1 && !cells.some(isAddress));
  if (headings.some((cells) => cells.some((cell) => URL_HEADING.test(cell.replace(/["\s]/g, '')))))
    return true;
  if (records.every((cells) => cells.every((cell) => isAddress(cell) || cell.trim() === ''))) return false;
  if (delimiter === '\t') return true;
  if (headings.some(({ length }) => records.every((cells) => cells.length >= length))) return true;
  const divided = records.filter(([first = '', ...rest]) => {
    const pathGoesOn = /\/$|\.[a-z]{3,4}$/.test(rest.at(-1) ?? '/');
    return !isAddress(first) || (rest.length > 0 && first.endsWith('"')) || !pathGoesOn;
  });
  return divided.length === records.length && !records.every(([first]) => /^[^"]*\?/.test(first ?? ''));
}

function delimiterOf(lines: Line[], host: string): string | undefined {
  const sample = lines.slice(0, SAMPLE_LINES).map(({ text }) => text);
  const declared = /^"?sep=(.)/.exec(sample[0] ?? '')?.[1];
  const used = DELIMITERS.filter((delimiter) => sample.some((text) => text.trim().includes(delimiter)));
  return declared ?? used.find((delimiter) => dividesColumns(delimiter, sample, host));
}

function rowsOf(lines: Line[], host: string): Row[] {
  const delimiter = delimiterOf(lines, host);
  if (delimiter === undefined) return lines.map((line) => ({ ...line, cells: [line.text] }));
  const rows: Row[] = [];
  try {
    parse(lines.map(({ text }) => text).join('\n'), {
      delimiter,
      ltrim: delimiter !== '\t',
      relax_quotes: true,
      relax_column_count: true,
      on_record(cells: string[], { lines: end }) {
        rows.push({ line: lines[end - 1]?.line ?? end, text: cells.join(delimiter), cells });
        return null;
      },
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw new FileError(
      `The CSV has a quotation mark that is never closed, after line ${rows.at(-1)?.line ?? 0}.`,
    );
  }
  return rows;
}

/** The column under a heading such as "URL", or else the one with the most addresses on the site. */
function urlColumn(rows: Row[], host: string): number {
  const scores = new Map<number, number>();
  const headed = new Set<number>();
  for (const { cells } of rows.slice(0, SAMPLE_LINES)) {
    for (const [column, cell] of cells.entries()) {
      if (scores.size === 0 && URL_HEADING.test(tidy(cell))) headed.add(column);
      const address = addressIn(cell, host)?.toLowerCase();
      if (address)
        scores.set(
          column,
          (scores.get(column) ?? 0) + (address.startsWith('/') || address.includes(host) ? 2 : 1),
        );
    }
  }
  const ranked = [...scores].sort(
    ([a, left], [b, right]) => Number(headed.has(b)) - Number(headed.has(a)) || right - left || a - b,
  );
  return ranked[0]?.[0] ?? 0;
}

async function filledLines(text: AsyncIterable<string>): Promise<Line[]> {
  const lines: Line[] = [];
  let line = 0;
  for await (const batch of linesOf(text)) {
    for (const raw of batch) {
      line++;
      if (/[^\s,;|"]/.test(tidy(raw))) lines.push({ line, text: raw.replace(/^\uFEFF|\r$/g, '') });
    }
    if (lines.length > MAX_LINES) throw new FileError(TOO_MANY_URLS);
  }
  return lines;
}

/** Reads an operator's list for the site `host`: one URL a line, CSV with any common separator, or a sitemap. */
export async function readUrlList(bytes: Bytes, host: string): Promise<UrlList> {
  const { isMarkup, text } = await openText(bytes);
  if (isMarkup) {
    const { isIndex, entries } = await parseSitemapXml(text);
    if (isIndex)
      throw new FileError(
        'This is a sitemap index, which lists no pages. Add its address under Sitemaps in the settings.',
      );
    return { entries, ignored: [] };
  }

  const rows = rowsOf(await filledLines(text), host);
  const column = urlColumn(rows, host);
  const list: UrlList = { entries: [], ignored: [] };
  for (const { line, text: shown, cells } of rows) {
    const address = addressIn(cells[column] ?? '', host);
    if (address === undefined) list.ignored.push({ line, text: tidy(shown).slice(0, 100) });
    else if (address.includes('\uFFFD'))
      throw new FileError(`Line ${line} is not UTF-8: "${address.slice(0, 100)}". Save the file as UTF-8.`);
    else
      list.entries.push(
        ...address.split(BETWEEN_URLS).map((part) => ({ loc: addressIn(part, host) ?? part })),
      );
  }
  if (list.entries.length > MAX_FILE_URLS) throw new FileError(TOO_MANY_URLS);
  return list;
}
