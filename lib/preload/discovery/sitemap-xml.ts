import { Parser } from 'htmlparser2';
import { FileError, MAX_FILE_URLS, tidy, TOO_MANY_URLS } from '@/lib/text/decode';

export interface SitemapEntry {
  loc: string;
  /** In UTC and one spelling, so that only another moment counts as a change. */
  lastmod?: string;
  priority?: number;
}

export interface Sitemap {
  /** The entries of an index are sitemaps. */
  isIndex: boolean;
  entries: SitemapEntry[];
}

type Fields = Partial<Record<keyof SitemapEntry, string>>;

interface Format {
  entry: string;
  fields: Record<string, keyof SitemapEntry>;
}

const SITEMAP_FIELDS = { loc: 'loc', lastmod: 'lastmod', priority: 'priority' } as const;

/** By root element. The protocol accepts RSS and Atom feeds as sitemaps. */
const FORMATS = new Map<string, Format>([
  ['urlset', { entry: 'url', fields: SITEMAP_FIELDS }],
  ['sitemapindex', { entry: 'sitemap', fields: SITEMAP_FIELDS }],
  ['rss', { entry: 'item', fields: { link: 'loc' } }],
  ['feed', { entry: 'entry', fields: {} }],
]);

const MAX_DEPTH = 32;
const MAX_FIELD_LENGTH = 8192;

const IS_HTML = 'It is an HTML page, not a sitemap. The origin may be showing an error or a sign-in page.';

function toEntry({ loc = '', lastmod = '', priority = '' }: Fields): SitemapEntry {
  const written = lastmod.trim();
  const time = new Date(/^\d{4}-\d\d-\d\d[T ][\d:.]+$/.test(written) ? `${written}Z` : written);
  const weight = parseFloat(priority.replace(',', '.'));
  return {
    // A copy, because a substring would keep its whole chunk of the file in memory.
    loc: Buffer.from(tidy(loc)).toString(),
    ...(time.getUTCFullYear() >= 1970 && time.getUTCFullYear() <= 9999 && { lastmod: time.toISOString() }),
    ...(weight >= 0 && weight <= 1 && { priority: weight }),
  };
}

/**
 * Parses as the text arrives. The parser accepts a bare "&", which real sitemaps are full of, and
 * has no notion of a DTD, so no entity can be expanded or fetched.
 */
export async function parseSitemapXml(text: AsyncIterable<string>): Promise<Sitemap> {
  const entries: SitemapEntry[] = [];
  let root: { name: string; prefix: string; format: Format } | undefined;
  let firstTag: string | undefined;
  let depth = 0;
  let entry: { depth: number; fields: Fields } | undefined;
  let field: keyof SitemapEntry | undefined;
  let closed = false;
  let ending = false;

  const parser = new Parser(
    {
      onprocessinginstruction(_name, data) {
        if (/^!doctype\s+html/i.test(data)) throw new FileError(IS_HTML);
        if (/!ENTITY/i.test(data)) throw new FileError('It declares XML entities, which are never expanded.');
      },
      onopentag(name, { href, rel = 'alternate' }) {
        if (++depth > MAX_DEPTH)
          throw new FileError(root ? `Its elements nest more than ${MAX_DEPTH} deep.` : IS_HTML);
        if (!root) {
          // PHP prints its warnings, as HTML, ahead of a good sitemap.
          if (/^(?:html|head|body)$/.test(name)) throw new FileError(IS_HTML);
          const prefix = name.slice(0, name.indexOf(':') + 1);
          const format = FORMATS.get(name.slice(prefix.length));
          firstTag ??= name;
          root = format && { name, prefix, format };
        } else if (name === root.prefix + root.format.entry && !entry) {
          entry = { depth, fields: {} };
        } else if (entry && depth === entry.depth + 1 && name.startsWith(root.prefix)) {
          // Only an entry's own children count: <image:loc> is not the page.
          const own = name.slice(root.prefix.length);
          field = Object.hasOwn(root.format.fields, own) ? root.format.fields[own] : undefined;
          if (field && entry.fields[field] !== undefined) field = undefined;
          if (own === 'link' && href !== undefined && rel === 'alternate') entry.fields.loc ??= href;
        }
      },
      ontext(piece) {
        if (entry && field)
          entry.fields[field] = ((entry.fields[field] ?? '') + piece).slice(0, MAX_FIELD_LENGTH);
      },
      onclosetag(name) {
        field = undefined;
        if (entry?.depth === depth) {
          const read = toEntry(entry.fields);
          if (read.loc !== '' && entries.push(read) > MAX_FILE_URLS) throw new FileError(TOO_MANY_URLS);
          entry = undefined;
        }
        if (name === root?.name && !ending) closed = true;
        depth--;
      },
    },
    { xmlMode: true, lowerCaseTags: true },
  );

  for await (const chunk of text) parser.write(chunk);
  ending = true;
  parser.end();
  if (!root) {
    const html = /^(?:h\d|p|b|br|div|span|center|title|meta|script|pre|a)$/.test(firstTag ?? '');
    throw new FileError(
      html
        ? IS_HTML
        : `It is not a sitemap: it starts with <${firstTag?.slice(0, 40) ?? '…'}>, not <urlset>.`,
    );
  }
  if (!closed) throw new FileError(`It is cut off: </${root.name}> is missing.`);
  return { isIndex: root.name.endsWith('sitemapindex'), entries };
}
