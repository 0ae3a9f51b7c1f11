import { expect, test } from 'vitest';
import { HeadNormalizer } from './response-head';

function filtered(...pieces: string[]) {
  const normalizer = new HeadNormalizer();
  normalizer.expectResponse();
  return pieces.map((piece) => normalizer.take(Buffer.from(piece, 'latin1')).toString('latin1')).join('');
}

test('gives the same bytes wherever they are split, and leaves a body that looks like a head alone', () => {
  const body = '\r\nHTTP/1.1 100 Continue\r\n\r\n folded\n\n';
  const sent = `HTTP/1.1 100 Continue\r\n\r\n\r\nHTTP/1.1 103 Early Hints\nLink: </a>;\n\trel=preload\n\nHTTP/1.1 200 OK\r\nA : \xe9\r\n b\r\n\r\n${body}`;
  const normal = `HTTP/1.1 103 \r\nLink: </a>; rel=preload\r\n\r\nHTTP/1.1 200 \r\nA: \xe9 b\r\n\r\n${body}`;
  expect(filtered(...sent)).toBe(normal);
  for (let cut = 0; cut <= sent.length; cut++)
    expect(filtered(sent.slice(0, cut), sent.slice(cut))).toBe(normal);
});

test('holds no more than the limit of a head that never ends', () => {
  expect(() => filtered('HTTP/1.1 200 OK\r\n', 'A: b\r\n'.repeat(20_000))).toThrow('Headers Overflow');
});
