import { escapeText } from 'entities';
import sharp, { type OverlayOptions } from 'sharp';
import type { Outcome } from './visitor/compare';

const WIDTH = 2000;
const PICTURE = 330;
const CAPTION = 22;
const GAP = 24;

function captionImage(text: string, width: number, colour: string): Buffer {
  return Buffer.from(
    `<svg width="${width}" height="${CAPTION}"><rect width="100%" height="100%" fill="${colour}"/>` +
      `<text x="4" y="16" font-family="sans-serif" font-size="14" fill="white">${escapeText(text)}</text></svg>`,
  );
}

const shrink = (jpeg: string): Promise<{ data: Buffer; info: { width: number } }> =>
  sharp(Buffer.from(jpeg, 'base64')).resize({ height: PICTURE }).toBuffer({ resolveWithObject: true });

/** Each pair has the original on the left. A check with a fault has a red caption. */
export async function writeContactSheet(file: string, outcomes: Outcome[]): Promise<void> {
  const layers: OverlayOptions[] = [];
  let [left, top] = [0, 0];
  for (const { path, device, faults, pictures } of outcomes) {
    for (const { caption, before, after } of pictures) {
      const [one, other] = await Promise.all([shrink(before), shrink(after)]);
      const width = one.info.width + 4 + other.info.width;
      if (left + width > WIDTH) [left, top] = [0, top + CAPTION + PICTURE + GAP];
      const colour = faults.length > 0 ? '#c00' : '#222';
      layers.push(
        { input: captionImage(`${device}, ${caption}: ${path}`, width, colour), left, top },
        { input: one.data, left, top: top + CAPTION },
        { input: other.data, left: left + one.info.width + 4, top: top + CAPTION },
      );
      left += width + GAP;
    }
  }
  if (layers.length === 0) return;
  await sharp({ create: { width: WIDTH, height: top + CAPTION + PICTURE, channels: 3, background: '#999' } })
    .composite(layers)
    .png()
    .toFile(file);
}
