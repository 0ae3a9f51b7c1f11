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
function addressIn(cell: string, hosts: string[]): string | undefined {
  const text = tidy(cell).replace(OPENING, '').replace(CLOSING, '');
  if (/^(?:https?:\/)?\//i.test(text)) return text;
  const bare = hosts.includes(/^([^:/?]+)(?::\d+)?(?:[/?]|$)/.exec(text)?.[1]?.toLowerCase() ?? '');
  return bare ? `http://${text}` : undefined;
}

/** The first lines of a list, as one separator divides them. */
interface Split {
  delimiter: string;
  /** Rows of several cells in which no separator finds an address. */
  headings: string[][];
  records: string[][];
}

type IsAddress = (cell: string) => boolean;

function countOf(records: string[][], test: (cells: string[]) => boolean): number {
  return records.filter(test).length;
}

function namesUrls(cell: string): boolean {
  return URL_HEADING.test(cell.replace(/["\s]/g, ''));
}

/** How many records have the shape of a heading. Records with more cells count for less: a title may hold the separator. */
function fitOf({ headings, records }: Split): number {
  const fits = headings.map(
    ({ length }) =>
      countOf(records, (cells) => cells.length === length) +
      countOf(records, (cells) => cells.length > length) * 0.75,
  );
  return Math.max(0, ...fits);
}

/** URLs may hold commas and semicolons, so with no heading a separator must plainly end or start a URL on every line. */
function dividesPlainly({ delimiter, records }: Split, isAddress: IsAddress): boolean {
  if (delimiter === '\t') return records.every((cells) => cells.length > 1);
  const divided = records.every(([first = '', ...rest]) => {
    const pathGoesOn = /\/$|\.[a-z]{3,4}$/.test(rest.at(-1) ?? '/');
    return !isAddress(first) || (rest.length > 0 && first.endsWith('"')) || !pathGoesOn;
  });
  return divided && !records.every(([first]) => /^[^"]*\?/.test(first ?? ''));
}

function splitsOf(sample: string[], isAddress: IsAddress): Split[] {
  const used = DELIMITERS.filter((delimiter) => sample.some((text) => text.includes(delimiter)));
  const prose = sample.filter((text) => !used.some((delimiter) => text.split(delimiter).some(isAddress)));
  return used.map((delimiter) => ({
    delimiter,
    headings: prose.map((text) => text.split(delimiter)).filter((cells) => cells.length > 1),
    records: sample.map((text) => text.split(delimiter)).filter((cells) => cells.some(isAddress)),
  }));
}

/** The surest evidence decides: a declaration, a heading such as "URL", any heading that fits the rows, then the rows alone. */
function delimiterOf(lines: Line[], hosts: string[]): string | undefined {
  const declared = /^"?sep=(.)/.exec(lines[0]?.text ?? '')?.[1];
  if (declared !== undefined) return declared;
  const isAddress: IsAddress = (cell) => addressIn(cell, hosts) !== undefined;
  const sample = lines.slice(0, SAMPLE_LINES).map(({ text }) => text.trim());
  const splits = splitsOf(sample, isAddress).filter(({ records }) => records.length > 0);
  // A separator with nothing but URLs around it divides entries, and not columns.
  const tables = splits.filter(({ records }) =>
    records.some((cells) => cells.some((cell) => !isAddress(cell) && cell.trim() !== '')),
  );
  const byFit = (list: Split[]): Split[] => list.toSorted((a, b) => fitOf(b) - fitOf(a));
  const chosen =
    byFit(splits).find((split) => fitOf(split) > 0 && split.headings.flat().some(namesUrls)) ??
    byFit(tables).find((split) => fitOf(split) > split.records.length / 2) ??
    tables.find((split) => dividesPlainly(split, isAddress)) ??
    // No URL holds a tab.
    tables.find(({ delimiter }) => delimiter === '\t');
  return chosen?.delimiter;
}

function rowsOf(lines: Line[], hosts: string[]): Row[] {
  const delimiter = delimiterOf(lines, hosts);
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
function urlColumn(rows: Row[], hosts: string[]): number {
  const scores = new Map<number, number>();
  const headed = new Set<number>();
  for (const { cells } of rows.slice(0, SAMPLE_LINES)) {
    for (const [column, cell] of cells.entries()) {
      if (scores.size === 0 && URL_HEADING.test(tidy(cell))) headed.add(column);
      const address = addressIn(cell, hosts)?.toLowerCase();
      if (address)
        scores.set(
          column,
          (scores.get(column) ?? 0) +
            (address.startsWith('/') || hosts.some((host) => address.includes(host)) ? 2 : 1),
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

/** Reads an operator's list for the site with these host names: one URL a line, CSV with any common separator, or a sitemap. */
export async function readUrlList(bytes: Bytes, hosts: string[]): Promise<UrlList> {
  const { isMarkup, text } = await openText(bytes);
  if (isMarkup) {
    const { isIndex, entries } = await parseSitemapXml(text);
    if (isIndex)
      throw new FileError(
        'This is a sitemap index, which lists no pages. Add its address under Sitemaps in the settings.',
      );
    return { entries, ignored: [] };
  }

  const rows = rowsOf(await filledLines(text), hosts);
  const column = urlColumn(rows, hosts);
  const list: UrlList = { entries: [], ignored: [] };
  for (const { line, text: shown, cells } of rows) {
    const address = addressIn(cells[column] ?? '', hosts);
    if (address === undefined) list.ignored.push({ line, text: tidy(shown).slice(0, 100) });
    else if (address.includes('\uFFFD'))
      throw new FileError(`Line ${line} is not UTF-8: "${address.slice(0, 100)}". Save the file as UTF-8.`);
    else
      list.entries.push(
        ...address.split(BETWEEN_URLS).map((part) => ({ loc: addressIn(part, hosts) ?? part })),
      );
  }
  if (list.entries.length > MAX_FILE_URLS) throw new FileError(TOO_MANY_URLS);
  return list;
}
