import {
  type Bytes,
  decodeText,
  FileError,
  linesOf,
  MAX_FILE_URLS,
  peek,
  tidy,
  TOO_MANY_URLS,
} from '@/lib/text/decode';
import { parseSitemapXml, type Sitemap, type SitemapEntry } from './sitemap-xml';

const SNIFF_LENGTH = 4096;

/** Decodes a file, and tells markup from plain text. */
export async function openText(bytes: Bytes): Promise<{ isMarkup: boolean; text: AsyncIterable<string> }> {
  const { read, whole } = await peek(
    decodeText(bytes),
    (chunks) => chunks.length > 64 || chunks.join('').trimStart().length >= SNIFF_LENGTH,
  );
  const start = tidy(read.join('')).slice(0, SNIFF_LENGTH);
  // <https://…> is how mail programs write a link.
  return { isMarkup: /^<(?!https?:)|<\?xml|<urlset|<sitemapindex/i.test(start), text: whole };
}

async function parseSitemapText(text: AsyncIterable<string>): Promise<Sitemap> {
  const entries: SitemapEntry[] = [];
  for await (const lines of linesOf(text)) {
    for (const loc of lines.map(tidy)) {
      if (loc !== '' && !loc.startsWith('#') && entries.push({ loc }) > MAX_FILE_URLS)
        throw new FileError(TOO_MANY_URLS);
    }
  }
  if (entries.some(({ loc }) => /^(?:https?:\/)?\//i.test(loc))) return { isIndex: false, entries };
  throw new FileError(
    entries.length === 0
      ? 'The file is empty.'
      : 'It is not a sitemap: it is text in which no line is a URL.',
  );
}

/** Reads a sitemap in any of its forms. A file is taken whole or refused whole, with a FileError. */
export async function readSitemap(bytes: Bytes): Promise<Sitemap> {
  const { isMarkup, text } = await openText(bytes);
  return isMarkup ? parseSitemapXml(text) : parseSitemapText(text);
}

/** RFC 9309 §2.5 asks that at least 500 KiB be read. */
const MAX_ROBOTS_LENGTH = 1024 * 1024;

/** The sitemaps that a robots.txt names. */
export async function readRobots(bytes: Bytes): Promise<string[]> {
  const sitemaps: string[] = [];
  let length = 0;
  for await (const lines of linesOf(decodeText(bytes))) {
    for (const line of lines) {
      const address = /^site-?map\s*:\s*([^\s#]+)/i.exec(tidy(line))?.[1];
      if (address !== undefined) sitemaps.push(address);
      length += line.length + 1;
    }
    if (length > MAX_ROBOTS_LENGTH) break;
  }
  return sitemaps;
}
