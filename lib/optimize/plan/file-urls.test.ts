import { expect, test } from 'vitest';
import { acceptedFormats, fileUrl, readFileUrl } from './file-urls';

const signer = { siteId: 'one', key: Buffer.from('key') };
const CONTENT = 'abcdefghijklmnopqrstuvwxyz0';

test('a URL leads back to its original, however a server in front spells it', () => {
  const url = fileUrl(signer, CONTENT, '/caf%C3%A9/a.jpg?v=1');
  expect(readFileUrl(signer, url.replace('%C3%A9', '%c3%a9')).isSigned).toBe(true);
  expect(readFileUrl(signer, url)).toEqual({ isSigned: true, original: '/caf%C3%A9/a.jpg?v=1' });
  expect(readFileUrl(signer, fileUrl(signer, CONTENT, 'https://cdn.test/a.jpg')).original).toBe(
    'https://cdn.test/a.jpg',
  );
});

test('an altered URL is not signed, and never leads to another host', () => {
  const [own, copy] = [
    fileUrl(signer, CONTENT, '/a.jpg'),
    fileUrl(signer, CONTENT, 'https://cdn.test/a.jpg'),
  ];
  expect(readFileUrl({ ...signer, siteId: 'two' }, own).isSigned).toBe(false);
  expect(readFileUrl(signer, own.replace('a.jpg', 'b.jpg'))).toEqual({ isSigned: false, original: '/b.jpg' });
  for (const target of [
    copy.replace('cdn.test', 'other.test'),
    own.replace('/a.jpg', '//other.test/'),
    own.replace('/a.jpg', '/\\other.test/'),
  ])
    expect(readFileUrl(signer, target)).toEqual({ isSigned: false, original: undefined });
});

test.each([
  ['image/avif,image/webp,*/*;q=0.8', ['avif', 'webp', 'plain']],
  ['image/avif;q=0, Image/WebP', ['webp', 'plain']],
  ['image/*,*/*', ['plain']],
  [undefined, ['plain']],
])('Accept: %s', (accept, formats) => expect(acceptedFormats(accept)).toEqual(formats));
