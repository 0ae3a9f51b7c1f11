import type { Sharp } from 'sharp';
import { open } from '@/lib/optimize/browser/sharp';

const SCALED_WIDTH = 700;
/** Screenshots are compared as the mean colours of squares of this many pixels a side. */
const TILE = 20;
/** A shift of a few pixels stays under this. */
const CHANNEL_TOLERANCE = 20;
const DIFFERS = [220, 38, 38, 150];

async function differingTiles(
  before: Buffer,
  after: Buffer,
): Promise<{ columns: number; rows: number; differs: boolean[] }> {
  const { width, height } = await (await open(before)).metadata();
  const [columns, rows] = [Math.ceil(width / TILE), Math.ceil(height / TILE)];
  const tilesOf = async (jpeg: Buffer): Promise<Buffer> =>
    (await open(jpeg)).resize(columns, rows, { fit: 'fill' }).toColourspace('srgb').raw().toBuffer();
  const [a, b] = [await tilesOf(before), await tilesOf(after)];
  const differs = Array.from({ length: columns * rows }, (_, tile) =>
    [0, 1, 2].some(
      (channel) => Math.abs((a[tile * 3 + channel] ?? 0) - (b[tile * 3 + channel] ?? 0)) > CHANNEL_TOLERANCE,
    ),
  );
  return { columns, rows, differs };
}

export async function differingShare(before: Buffer, after: Buffer): Promise<number> {
  const { differs } = await differingTiles(before, after);
  return differs.filter(Boolean).length / differs.length;
}

function scaleDown(image: Sharp): Promise<Buffer> {
  return image.resize({ width: SCALED_WIDTH, withoutEnlargement: true }).jpeg({ quality: 70 }).toBuffer();
}

/** A smaller JPEG, for the operator. */
export async function scaledDown(jpeg: Buffer): Promise<Buffer> {
  return scaleDown(await open(jpeg));
}

/** The second screenshot in grey, with what differs from the first in red. */
export async function differenceImage(before: Buffer, after: Buffer): Promise<Buffer> {
  const { columns, rows, differs } = await differingTiles(before, after);
  const marks = Buffer.from(differs.flatMap((differing) => (differing ? DIFFERS : [0, 0, 0, 0])));
  const base = await open(await scaleDown((await open(after)).greyscale().linear(0.4, 150)));
  const { width, height } = await base.metadata();
  const layer = (await open(marks, { raw: { width: columns, height: rows, channels: 4 } })).resize(
    width,
    height,
    { fit: 'fill', kernel: 'nearest' },
  );
  return base
    .toColourspace('srgb')
    .composite([{ input: await layer.png().toBuffer() }])
    .jpeg({ quality: 70 })
    .toBuffer();
}
