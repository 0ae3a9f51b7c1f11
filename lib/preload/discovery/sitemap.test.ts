import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { MAX_FILE_BYTES, MAX_FILE_URLS } from '@/lib/text/decode';
import { readRobots, readSitemap } from './sitemap';

const URLS = ['https://a.test/équipe/', 'https://a.test/p?a=1&b=2'];
const XML = `<?xml version="1.0" encoding="UTF-8"?>
<urlset xmlns="http://www.sitemaps.org/schemas/sitemap/0.9">
<url><loc>https://a.test/équipe/</loc></url><url><loc>https://a.test/p?a=1&amp;b=2</loc></url></urlset>`;

const bytes = (content: string | Buffer) => Readable.from([Buffer.from(content)]);
const utf16 = (text: string) => Buffer.from(text, 'utf16le');
const locs = async (content: AsyncIterable<Uint8Array>) =>
  (await readSitemap(content)).entries.map(({ loc }) => loc);

const FORMS: Record<string, string | Buffer> = {
  clean: XML,
  'a byte-order mark': `\uFEFF${XML}`,
  'blank lines before the declaration': `\r\n\n  ${XML}`,
  "PHP's warnings before the declaration": `<br />\n<b>Warning</b>: Undefined index<br />\n${XML}`,
  'UTF-16': utf16(`\uFEFF${XML}`),
  'big-endian UTF-16 with no mark': utf16(XML).swap16(),
  'a declared code page': Buffer.from(XML.replace('UTF-8', 'ISO-8859-1'), 'latin1'),
  gzip: gzipSync(XML),
  'gzip twice': gzipSync(gzipSync(XML)),
  'a bare ampersand': XML.replace('&amp;', '&'),
  'CDATA and spaces': `<urlset>${URLS.map((url) => `<url><loc>\n <![CDATA[${url}]]>\n</loc></url>`).join('')}</urlset>`,
  'a namespace prefix': XML.replace(/<(\/?)(?=url|loc)/g, '<$1sm:'),
  images: XML.replaceAll(
    '<url>',
    '<url><image:image><image:loc>https://a.test/x.jpg</image:loc></image:image><xhtml:link rel="alternate" href="/de/"/>',
  ),
  'plain text': `\r\n${URLS.join(' \r\n\r\n')}`,
  'plain text in UTF-16': utf16(`\uFEFF${URLS.join('\r')}`),
  RSS: `<rss><channel><link>https://a.test/</link>${URLS.map((url) => `<item><link>${url}</link></item>`).join('')}</channel></rss>`,
  Atom: `<feed>${URLS.map((url) => `<entry><link rel="edit" href="/x"/><link href="${url}"/></entry>`).join('')}</feed>`,
};

test.each(Object.entries(FORMS))(
  'a sitemap with %s is read like a clean one, however it is cut into chunks',
  async (_, content) => {
    const whole = Buffer.from(content);
    await fc.assert(
      fc.asyncProperty(fc.integer({ min: 1, max: whole.length }), async (size) => {
        const chunks = Array.from({ length: Math.ceil(whole.length / size) }, (_, n) =>
          whole.subarray(n * size, (n + 1) * size),
        );
        expect(await locs(Readable.from(chunks))).toEqual(URLS);
      }),
      { seed: 1, numRuns: 10 },
    );
  },
);

test('lastmod and priority get one spelling, and nonsense is left out', async () => {
  const entry = (lastmod: string, priority: string) =>
    `<url><loc>/</loc><lastmod>${lastmod}</lastmod><priority>${priority}</priority></url>`;
  const { entries } = await readSitemap(
    bytes(
      `<urlset>${entry('2024-03-01T01:00+01:00', '0,8')}${entry('2024-03-01 00:00:00', '1')}${entry('0000-00-00', '7')}</urlset>`,
    ),
  );
  const lastmod = '2024-03-01T00:00:00.000Z';
  expect(entries).toEqual([
    { loc: '/', lastmod, priority: 0.8 },
    { loc: '/', lastmod, priority: 1 },
    { loc: '/' },
  ]);
});

test.each([
  ['<!DOCTYPE html><title>Oops</title>', 'HTML page'],
  ['<h1>Error establishing a database connection</h1>', 'HTML page'],
  ['<Error><Code>AccessDenied</Code></Error>', 'starts with <error>'],
  ['Service unavailable', 'no line is a URL'],
  ['', 'empty'],
  [XML.slice(0, -20), 'cut off'],
  [gzipSync(XML).subarray(0, 60), 'damaged or cut off'],
  [
    '<!DOCTYPE u [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><urlset><url><loc>/&b;</loc></url></urlset>',
    'entities',
  ],
  [`<urlset>${'<a>'.repeat(100)}`, 'nest'],
  ['<?xml version="1.0" encoding="klingon"?><urlset/>', 'klingon'],
])('a bad file is refused with its cause (%#)', async (content, cause) => {
  await expect(readSitemap(bytes(content))).rejects.toThrow(cause);
});

describe('limits', { timeout: 120_000 }, () => {
  function* endless(start: string | Buffer, piece: Buffer) {
    yield Buffer.from(start);
    for (;;) yield piece;
  }
  const megabyte = Buffer.from(`<!--${'x'.repeat(2 ** 20 - 7)}-->`);

  test("twice the protocol's URLs are accepted, and an endless file is refused", async () => {
    const url = '<url><loc>/a</loc></url>';
    expect(await locs(bytes(`<urlset>${url.repeat(MAX_FILE_URLS)}</urlset>`))).toHaveLength(MAX_FILE_URLS);
    await expect(
      readSitemap(Readable.from(endless('<urlset>', Buffer.from(url.repeat(1000))))),
    ).rejects.toThrow('100,000 URLs');
    await expect(readSitemap(Readable.from(endless('', Buffer.from('/a\n'.repeat(1000)))))).rejects.toThrow(
      '100,000 URLs',
    );
  });

  test("twice the protocol's size is accepted, and more is refused, also once decompressed", async () => {
    const padding = Array<Buffer>(MAX_FILE_BYTES / 2 ** 20 - 1).fill(megabyte);
    expect(await locs(Readable.from([Buffer.from(XML), ...padding]))).toEqual(URLS);
    await expect(readSitemap(Readable.from(endless('<urlset>', megabyte)))).rejects.toThrow(
      'larger than 100 MB.',
    );
    await expect(
      readSitemap(Readable.from(endless(gzipSync('<urlset>'), gzipSync(megabyte)))),
    ).rejects.toThrow('once decompressed');
  });
});

test('robots.txt names sitemaps in any letter case, and not in comments', async () => {
  const text =
    '\uFEFFSitemap: /a.xml\r# Sitemap: /no.xml\r\n  SITEMAP :https://a.test/b.xml# main\nDisallow: /sitemap:x';
  expect(await readRobots(bytes(utf16(text)))).toEqual(['/a.xml', 'https://a.test/b.xml']);
});
