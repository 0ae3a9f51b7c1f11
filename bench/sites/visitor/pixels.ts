import sharp from 'sharp';

const CELLS = 40;
const NOISE = 12;
const DIFFERENT = 28;

const cellsOf = (jpeg: string): Promise<Buffer> =>
  sharp(Buffer.from(jpeg, 'base64')).resize(CELLS, CELLS, { fit: 'fill' }).removeAlpha().raw().toBuffer();

function distance(a: Buffer, b: Buffer, cell: number): number {
  return Math.max(
    ...[0, 1, 2].map((at) => Math.abs(a.readUInt8(cell * 3 + at) - b.readUInt8(cell * 3 + at))),
  );
}

/**
 * The share of the screen whose average colour differs from the originals'. Averages overlook lossy images and
 * font hinting. Cells in which the originals differ from each other, or something moves, do not count.
 */
export async function differingShare(
  originals: string[],
  other: string,
  moving: number[][],
): Promise<number> {
  const [cells, first, ...rest] = await Promise.all([other, ...originals].map(cellsOf));
  if (!cells || !first) throw new Error('There is no original screenshot.');
  let differing = 0;
  for (let cell = 0; cell < CELLS ** 2; cell++) {
    const [x, y] = [((cell % CELLS) + 0.5) / CELLS, (Math.floor(cell / CELLS) + 0.5) / CELLS];
    const moves = moving.some(([left = 0, top = 0, right = 0, bottom = 0]) => {
      return x >= left && x <= right && y >= top && y <= bottom;
    });
    if (moves || rest.some((again) => distance(first, again, cell) > NOISE)) continue;
    if (distance(first, cells, cell) > DIFFERENT) differing++;
  }
  return differing / CELLS ** 2;
}
