import fc from 'fast-check';
import { expect, test } from 'vitest';
import { EsiError, parseEsi } from './parse';

function render(text: string) {
  const body = Buffer.from(text);
  const shown = parseEsi(body).map((part) =>
    'src' in part
      ? Buffer.from(`[${[part.src, part.alt, part.optional && 'optional'].filter(Boolean).join(' ')}]`)
      : body.subarray(part.start, part.end),
  );
  return Buffer.concat(shown).toString();
}

const CASES: [string, string][] = [
  ['<esi:include src="/a"/>', '[/a]'],
  ["<esi:include\r\n  alt='/b>c' src=' /a ' onerror=\"continue\" />", '[/a /b>c optional]'],
  ['<esi:include src="/a?x=1&amp;y=2&#038;z&copy=3"></esi:include>', '[/a?x=1&y=2&z&copy=3]'],
  ['<esi:remove><a>x</a><esi:include src="/no"/><!-- --></esi:remove >', ''],
  ['<esi:remove/><esi:comment text="a > b"/>', ''],
  ['<!--esi <p><esi:include src="/a"/></p>-->', ' <p>[/a]</p>'],
  ['<!--esi-->', ''],
  ['<!-- <esi:include src="/a"/> -->', '<!-- <esi:include src="/a"/> -->'],
  ['<!--esitmate--><!-->a --> b', '<!--esitmate--><!-->a --> b'],
  [`<input value="<esi:include src='/nonce'/>">`, '<input value="[/nonce]">'],
  ['<script>let a = <esi:include src="/a"/>;</script>', '<script>let a = [/a];</script>'],
];

test.each(CASES)('%s', (markup, expected) => expect(render(markup)).toBe(expected));

test('bytes around the markup stay as they are', () => {
  const text = fc.string({ unit: 'grapheme' }).map((one): [string, string] => {
    const plain = one.replaceAll('<', '');
    return [plain, plain];
  });
  fc.assert(
    fc.property(fc.array(fc.oneof(text, fc.constantFrom(...CASES))), (pieces) => {
      expect(render(pieces.map(([markup]) => markup).join(''))).toBe(pieces.map(([, out]) => out).join(''));
    }),
    { seed: 8 },
  );
});

test.each([
  '<esi:include src="/a',
  '<esi:remove>a',
  '<!--esi a',
  '<esi:choose><esi:when test="1">a</esi:when></esi:choose>',
  '<esi:comment/>'.repeat(1001),
])('refuses %#', (markup) => expect(() => render(markup)).toThrow(EsiError));
