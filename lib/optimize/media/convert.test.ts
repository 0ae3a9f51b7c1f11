import { crc32 } from 'node:zlib';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { jpeg, photo } from '@/test/optimize/pictures';
import { convert, exactWidth, readImageInfo, type ImageInfo } from './convert';

async function converted(bytes: Buffer, width?: number) {
  const picture = (await readImageInfo(bytes)) as ImageInfo;
  return { picture, ...(await convert(bytes, picture, width ?? picture.width, 75)) };
}

const corner = async (bytes: Buffer) => [
  ...(await sharp(bytes)
    .autoOrient()
    .ensureAlpha()
    .extract({ left: 4, top: 4, width: 1, height: 1 })
    .raw()
    .toBuffer()),
];

test('a JPEG with an EXIF rotation comes out upright in every form and size', async () => {
  const turned = await photo(300, 200).withMetadata({ orientation: 6 }).jpeg({ quality: 95 }).toBuffer();
  const [red, green] = await corner(turned);
  const { picture, plain, webp, avif } = await converted(turned, 100);
  expect(picture).toMatchObject({ width: 200, height: 300 });
  for (const form of [plain, webp!, avif ?? webp!]) {
    expect((await sharp(form).metadata()).autoOrient).toEqual({ width: 100, height: 150 });
    const [r, g] = await corner(form);
    expect(Math.abs(r! - red!) + Math.abs(g! - green!)).toBeLessThan(30);
  }
});

test('a transparent PNG stays transparent', async () => {
  const png = await photo(200, 200).ensureAlpha().extend({ top: 20, background: '#0000' }).png().toBuffer();
  const { webp, avif } = await converted(png);
  for (const form of [webp!, avif ?? webp!]) expect((await corner(form))[3]).toBe(0);
});

test('an animated GIF keeps its frames and their timing, and gets no AVIF', async () => {
  const frames = await Promise.all([1, 2, 3].map((seed) => photo(120, 80, seed).png().toBuffer()));
  const gif = await sharp(frames, { join: { animated: true } })
    .gif({ delay: [100, 200, 300] })
    .toBuffer();
  const { picture, plain, webp, avif } = await converted(gif);
  expect(picture).toMatchObject({ width: 120, height: 80, animated: true });
  expect(await sharp(webp).metadata()).toMatchObject({
    pages: 3,
    delay: [100, 200, 300],
    width: 120,
    height: 80,
  });
  expect([plain.equals(gif), avif]).toEqual([true, undefined]);
});

test('a format that comes out larger is not kept', async () => {
  const data = Buffer.from(Array.from({ length: 300 * 300 }, (_, at) => ((at * at) % 7919 < 3960 ? 0 : 255)));
  const png = await sharp(data, { raw: { width: 300, height: 300, channels: 1 } })
    .png({ colours: 2 })
    .toBuffer();
  expect(await converted(png)).toMatchObject({ plain: png, picture: { format: 'png' } });
  expect(Object.keys(await converted(png)).sort()).toEqual(['picture', 'plain', 'type']);
});

test('what cannot be converted says why', async () => {
  const png = await photo(100, 100).png().toBuffer();
  const chunk = Buffer.concat([Buffer.from('\0\0\0\x08acTL\0\0\0\x02\0\0\0\0', 'latin1'), Buffer.alloc(4)]);
  const huge = Buffer.from(png);
  huge.writeUInt32BE(9000, 16);
  huge.writeUInt32BE(9000, 20);
  huge.writeUInt32BE(crc32(huge.subarray(12, 29)), 29);
  const inputs = [
    Buffer.concat([png.subarray(0, 33), chunk, png.subarray(33)]),
    Buffer.from(`<svg xmlns="http://www.w3.org/2000/svg">${' '.repeat(2000)}</svg>`),
    huge,
    Buffer.concat([(await jpeg(50, 50)).subarray(0, 3), Buffer.alloc(2000)]),
  ];
  expect(await Promise.all(inputs.map(readImageInfo))).toEqual([
    'other-format',
    'other-format',
    'oversized',
    'unreadable',
  ]);
});

test('a smaller size has a width at which the shape is kept', () => {
  const picture: ImageInfo = { format: 'jpeg', width: 1200, height: 800, animated: false };
  expect([exactWidth(352, picture), exactWidth(384, picture)]).toEqual([354, 384]);
});
