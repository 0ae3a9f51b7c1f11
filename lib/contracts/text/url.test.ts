import fc from 'fast-check';
import { expect, test } from 'vitest';
import { normalizePath, parseAddress, queryPairs, readable } from './url';

const seeded = { seed: 3986, numRuns: 2000 };
const piece = fc.constantFrom(
  ...'a A / . .. % %2 %2f %2F %2e %41 %25 %34 %31 é %c3%a9 %E9 日 😀 + ; \\ " ~ %7e'.split(' '),
  ' ',
);
const path = fc.array(piece, { maxLength: 10 }).map((pieces) => `/${pieces.join('')}`);

test.each([
  ['/fr/équipe/', '/fr/%C3%A9quipe/'],
  ['/%7euser/%2f', '/~user/%2F'],
  ['/a/%2e%2E/b/./c/..', '/b/'],
  ['/../../a', '/a'],
  ['/100%', '/100%25'],
  ['/%%34%31', '/%2541'],
  ['/a b//C', '/a%20b//C'],
])('%s is spelled %s', (written, normal) => expect(normalizePath(written)).toBe(normal));

test('a normal path is printable ASCII and stays as it is', () => {
  fc.assert(
    fc.property(path, (written) => {
      const normal = normalizePath(written);
      expect(normal).toMatch(/^\/[!-~]*$/);
      expect(normalizePath(normal)).toBe(normal);
    }),
    seeded,
  );
});

test('a path and its escaped form are one', () => {
  const segment = fc.string({ unit: 'grapheme', maxLength: 6 }).map((text) => text.replace(/[%/]/g, ''));
  fc.assert(
    fc.property(fc.array(segment, { maxLength: 4 }), (segments) => {
      const written = `/${segments.join('/')}`;
      const escaped = encodeURI(written)
        .replace(/%5B/g, '[')
        .replace(/%5D/g, ']')
        .replace(/%../g, (escape) => escape.toLowerCase());
      expect(normalizePath(escaped)).toBe(normalizePath(written));
    }),
    seeded,
  );
});

test('escaped separators in a query stay escaped', () => {
  expect(queryPairs('a=%26%3d&&b=é')).toEqual(['a=%26%3D', 'b=%C3%A9']);
});

test('escapes that are not UTF-8 stay readable as escapes', () =>
  expect(readable('/caf%e9/%C3%A9')).toBe('/caf%E9/é'));

test('addresses', () => {
  expect(parseAddress(' HTTPS://Bücher.Test.:8443?a=1#top ')).toEqual({
    host: 'xn--bcher-kva.test',
    path: '/',
    query: 'a=1',
  });
  for (const text of ['shop.test/a', 'ftp://shop.test/', 'http:///a', ''])
    expect(parseAddress(text)).toBeUndefined();
});
