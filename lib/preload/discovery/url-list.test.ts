import { Readable } from 'node:stream';
import { describe, expect, test } from 'vitest';
import { readUrlList } from './url-list';

const [A, B] = ['https://a.test/équipe/', 'https://a.test/rooms/1,2/'];
const read = (content: string | Buffer) =>
  readUrlList(Readable.from([Buffer.from(content)]), ['a.test', 'www.a.test']);
const locs = async (content: string | Buffer) => (await read(content)).entries.map(({ loc }) => loc);

test.each([
  ['one a line', `${A}\n${B}`],
  ['CRLF, blank lines and stray spaces', `\uFEFF\r\n ${A}\u00A0\r\n\r\n\t${B}\u200B\r\n`],
  ['one line', `${A} ${B}`],
  ['one line with commas', `${A}, ${B}`],
  ['bullets and quotes', `- ${A}\n2. “${B}”`],
  ['one quoted column', `"URL"\n"${A}"\n"${B}"`],
  ['commas', `Title,URL,Visits\n"One, two",${A},1\n"A\nB","${B}",2`],
  ['commas and no heading', `${A},1\n"${B}",2`],
  [
    'semicolons under a title',
    `Report 01/02/2024;;\n;;\nTitle;URL;Share\nOne;${A};1,5\nTwo;${B};2,5\nTotal;;4`,
  ],
  ["Excel's separator line", `sep=|\nOne|${A}\nTwo|${B}`],
  ['tabs in UTF-16', Buffer.from(`\uFEFF1\t${A}\r\n2\t${B}\r\n`, 'utf16le')],
  ['another column of URLs first', `Image,Address\nhttps://a.test/1.jpg,${A}\nhttps://a.test/2.jpg,"${B}"`],
  ['a sitemap', `<urlset><url><loc>${A}</loc></url><url><loc>${B}</loc></url></urlset>`],
])('reads a list with %s', async (_, content) => {
  expect(await locs(content)).toEqual([A, B]);
});

describe.each([',', ';', '\t', '|'])('columns divided by %j', (separator) => {
  const others = [',', ';', '\t', '|'].filter((other) => other !== separator);
  const table = (rows: string[][]) => rows.map((cells) => cells.join(separator)).join('\n');

  test.each(others)('are found although titles hold %j', async (other) => {
    for (const heading of [
      ['URL', 'Title'],
      ['Adresse', 'Titel'],
    ])
      for (const first of ['One', `Page${other}one`]) {
        const rows = [heading, ['/a/', first], ['/b/', `Link${other}two`], ['/c/', 'Three']];
        expect(await locs(table(rows))).toEqual(['/a/', '/b/', '/c/']);
        expect(await locs(table(rows.map((cells) => cells.toReversed())))).toEqual(['/a/', '/b/', '/c/']);
        expect(await locs(table(rows.slice(1)))).toEqual(['/a/', '/b/', '/c/']);
        expect(await locs(table([...rows, ['/d/']]))).toEqual(['/a/', '/b/', '/c/', '/d/']);
      }
  });
});

test('a tab after only some URLs still ends them', async () => {
  expect(await locs('/a/\n/b/\tnew')).toEqual(['/a/', '/b/']);
});

test('takes paths and bare host names, and names the lines that hold no URL', async () => {
  expect(await read('My pages\n\n/a,b/\nA.test/c\nabout us')).toEqual({
    entries: [{ loc: '/a,b/' }, { loc: 'http://A.test/c' }],
    ignored: [
      { line: 1, text: 'My pages' },
      { line: 5, text: 'about us' },
    ],
  });
});

test('a comma that every URL holds does not make columns', async () => {
  expect(await locs(`${B}\n/shoes,red,12.html`)).toEqual([B, '/shoes,red,12.html']);
  expect(await locs('/p?size=1,2\n/p?size=3,4')).toEqual(['/p?size=1,2', '/p?size=3,4']);
});

test('a code page matters only where it touches a URL, and is then not guessed', async () => {
  expect(await locs(Buffer.from('Title;URL\nÉté;/summer/', 'latin1'))).toEqual(['/summer/']);
  await expect(read(Buffer.from(`/a/\n${A}`, 'latin1'))).rejects.toThrow('Line 2 is not UTF-8');
});

test.each([
  ['PK\x03\x04', 'spreadsheet'],
  ['<sitemapindex></sitemapindex>', 'sitemap index'],
  ['Title,URL\n"One,/a/', 'quotation mark'],
  ['/a\n'.repeat(100_001), '100,000 URLs'],
])('refuses a file that it cannot use (%#)', async (content, cause) => {
  await expect(read(content)).rejects.toThrow(cause);
});
