import type { Sharp } from 'sharp';
import { type Bitmap, TILE, tileAt, type Tiles } from './pixels';
import { open } from './sharp';

const SCALED_WIDTH = 700;
const DIFFERS = [220, 38, 38, 150];
const MASKED = [37, 99, 235, 90];

export async function decode(jpeg: Buffer, maxHeight = Infinity): Promise<Bitmap> {
  const { data, info } = await (await open(jpeg)).removeAlpha().raw().toBuffer({ resolveWithObject: true });
  return { data, width: info.width, height: Math.min(info.height, maxHeight) };
}

function scaleDown(image: Sharp): Promise<Buffer> {
  return image.resize({ width: SCALED_WIDTH, withoutEnlargement: true }).jpeg({ quality: 70 }).toBuffer();
}

/** A smaller JPEG, for the operator. */
export async function scaledDown(jpeg: Buffer): Promise<Buffer> {
  return scaleDown(await open(jpeg));
}

/** The screenshot in grey, with the tiles that differ in red and the masked ones in blue. */
export async function differenceImage(jpeg: Buffer, differing: Tiles, mask: Set<number>): Promise<Buffer> {
  const faded = (await open(jpeg)).greyscale().linear(0.4, 150);
  if (differing.size + mask.size === 0) return scaleDown(faded);
  const { width, height } = await (await open(jpeg)).metadata();
  const [columns, rows] = [Math.ceil(width / TILE), Math.ceil(height / TILE)];
  const marks = Buffer.alloc(columns * rows * 4);
  for (let index = 0; index < columns * rows; index++) {
    const tile = tileAt((index % columns) * TILE, Math.floor(index / columns) * TILE);
    if (mask.has(tile) || differing.has(tile)) marks.set(mask.has(tile) ? MASKED : DIFFERS, index * 4);
  }
  const base = await open(await scaleDown(faded));
  const size = await base.metadata();
  const layer = (await open(marks, { raw: { width: columns, height: rows, channels: 4 } })).resize(
    size.width,
    size.height,
    { fit: 'fill', kernel: 'nearest' },
  );
  return base
    .toColourspace('srgb')
    .composite([{ input: await layer.png().toBuffer() }])
    .jpeg({ quality: 70 })
    .toBuffer();
}
