/** Screenshots are compared in square tiles, so that what moves a little between loads can be masked. */

export interface Bitmap {
  /** Three bytes a pixel. */
  data: Buffer;
  width: number;
  height: number;
}

export const TILE = 16;
/** Rounding in image scaling and gradients stays under this. Two shades that a designer would tell apart do not. */
const CHANNEL_TOLERANCE = 6;
/** In tiles. A clock that shows another digit changes the pixels beside the one that was seen to change. */
const MASK_MARGIN = { columns: 3, rows: 1 };
const COLUMNS = 1024;

/** Tiles by number, each with its count of differing pixels. */
export type Tiles = Map<number, number>;

export function tileAt(x: number, y: number): number {
  return Math.floor(y / TILE) * COLUMNS + Math.floor(x / TILE);
}

export function topOf(tile: number): number {
  return Math.floor(tile / COLUMNS) * TILE;
}

function rowOf({ data, width, height }: Bitmap, y: number): Buffer {
  return y < height ? data.subarray(y * width * 3, (y + 1) * width * 3) : Buffer.alloc(0);
}

/** Where one screenshot reaches past the other, the pixels differ. */
export function differingTiles(a: Bitmap, b: Bitmap): Tiles {
  const tiles: Tiles = new Map();
  for (let y = 0; y < Math.max(a.height, b.height); y++) {
    const [left, right] = [rowOf(a, y), rowOf(b, y)];
    if (left.equals(right)) continue;
    const differs = (at: number): boolean =>
      Math.abs((left[at] ?? -255) - (right[at] ?? -255)) > CHANNEL_TOLERANCE;
    for (let at = 0; at < Math.max(left.length, right.length); at += 3) {
      if (!differs(at) && !differs(at + 1) && !differs(at + 2)) continue;
      const tile = tileAt(at / 3, y);
      tiles.set(tile, (tiles.get(tile) ?? 0) + 1);
    }
  }
  return tiles;
}

export function addToMask(mask: Set<number>, tiles: Tiles): void {
  for (const tile of tiles.keys()) {
    for (let row = -MASK_MARGIN.rows; row <= MASK_MARGIN.rows; row++) {
      for (let column = -MASK_MARGIN.columns; column <= MASK_MARGIN.columns; column++)
        mask.add(tile + row * COLUMNS + column);
    }
  }
}

export function maskedShare(mask: Set<number>, { width, height }: Bitmap): number {
  const inside = [...mask].filter(
    (tile) => tile >= 0 && (tile % COLUMNS) * TILE < width && topOf(tile) < height,
  );
  return inside.length / (Math.ceil(width / TILE) * Math.ceil(height / TILE));
}

/** The tiles that are not of one colour. */
export function contentTiles({ data, width, height }: Bitmap): Set<number> {
  const tiles = new Set<number>();
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const corner = ((y - (y % TILE)) * width + x - (x % TILE)) * 3;
      if (Math.abs((data[(y * width + x) * 3 + 1] ?? 0) - (data[corner + 1] ?? 0)) > 4 * CHANNEL_TOLERANCE)
        tiles.add(tileAt(x, y));
    }
  }
  return tiles;
}
