import { availableParallelism } from 'node:os';
import pLimit from 'p-limit';
import type { Sharp } from 'sharp';
import { z } from 'zod';
import type { ImageReason } from '@/lib/contracts/reasons/optimizer';
import type { GeneratedFile } from '@/lib/optimize/plan/file-urls';
import { open } from '@/lib/optimize/browser/sharp';

const MAX_PIXELS = 40_000_000;
/** WebP's own limit. */
const MAX_SIDE = 16_383;
const MIN_BYTES = 1024;
/** A format that saves less than this is not worth a second copy. */
const WORTHWHILE = 0.95;

const limited = pLimit(Math.ceil(availableParallelism() / 2));

export const imageInfoSchema = z.object({
  format: z.enum(['jpeg', 'png', 'gif', 'webp']),
  /** As it is shown, after any EXIF rotation. */
  width: z.int(),
  height: z.int(),
  animated: z.boolean(),
});

export type ImageInfo = z.infer<typeof imageInfoSchema>;

/** Detected from the first bytes, so that no other decoder is ever handed a site's file. */
function formatOf(bytes: Buffer): ImageInfo['format'] | undefined {
  const start = bytes.toString('latin1', 0, 12);
  if (start.startsWith('\xff\xd8\xff')) return 'jpeg';
  if (start.startsWith('\x89PNG')) return 'png';
  if (start.startsWith('GIF8')) return 'gif';
  return start.startsWith('RIFF') && start.endsWith('WEBP') ? 'webp' : undefined;
}

/** sharp would read only the first frame of an animated PNG. */
function isAnimatedPng(bytes: Buffer): boolean {
  for (let at = 8; at + 8 <= bytes.length; at += 12 + bytes.readUInt32BE(at)) {
    const chunk = bytes.toString('latin1', at + 4, at + 8);
    if (chunk === 'acTL' || chunk === 'IDAT') return chunk === 'acTL';
  }
  return false;
}

/** Reads an image's header, or says why it is served as it is. */
export async function readImageInfo(bytes: Buffer): Promise<ImageInfo | ImageReason> {
  const format = formatOf(bytes);
  if (!format || (format === 'png' && isAnimatedPng(bytes))) return 'other-format';
  if (bytes.length < MIN_BYTES) return 'no-gain';
  try {
    const { autoOrient, pages = 1 } = await (await open(bytes, { limitInputPixels: false })).metadata();
    const { width, height } = autoOrient;
    if (width * height * pages > MAX_PIXELS || Math.max(width, height) > MAX_SIDE) return 'oversized';
    return pages > 1 && format !== 'gif' ? 'other-format' : { format, width, height, animated: pages > 1 };
  } catch {
    return 'unreadable';
  }
}

/** The width at or just over `wanted` whose height is nearest to a whole number, so that the image keeps its shape. */
export function exactWidth(wanted: number, { width, height }: ImageInfo): number {
  const error = (one: number): number =>
    Math.abs((one * height) / width - Math.round((one * height) / width));
  let best = wanted;
  for (let one = wanted + 1; one <= wanted * 1.04; one++) if (error(one) < error(best) - 0.02) best = one;
  return best;
}

function inOwnFormat(image: Sharp, { format }: ImageInfo, quality: number): Sharp {
  if (format === 'jpeg') return image.jpeg({ quality: Math.min(quality + 7, 95), progressive: true });
  return format === 'webp' ? image.webp({ quality }) : image.png({ palette: format === 'gif' });
}

/** The image at `width`, in its own format and in each newer one that is smaller. Throws when its data is damaged. */
export function convert(
  bytes: Buffer,
  picture: ImageInfo,
  width: number,
  quality: number,
): Promise<GeneratedFile> {
  return limited(async () => {
    const { format, animated } = picture;
    const isResized = width < picture.width;
    const upright = (await open(bytes, { animated, limitInputPixels: MAX_PIXELS }))
      .timeout({ seconds: 60 })
      .autoOrient();
    const height = Math.max(1, Math.round((width * picture.height) / picture.width));
    const image = isResized ? upright.resize(width, height, { fit: 'fill' }) : upright;
    const plain = isResized ? await inOwnFormat(image.clone(), picture, quality).toBuffer() : bytes;
    // Drawings and screenshots have sharp edges, which show loss sooner.
    const level = format === 'png' || format === 'gif' ? Math.min(quality + 12, 100) : quality;
    const webp =
      format === 'webp'
        ? undefined
        : await image
            .clone()
            .webp({ quality: level, smartSubsample: format !== 'jpeg' })
            .toBuffer();
    const chromaSubsampling = format === 'jpeg' ? '4:2:0' : '4:4:4';
    const avif = animated
      ? undefined
      : await image
          .clone()
          .avif({ quality: level - 25, effort: 2, chromaSubsampling })
          .toBuffer();

    const file: GeneratedFile = { type: `image/${isResized && format === 'gif' ? 'png' : format}`, plain };
    if (webp && webp.length < plain.length * WORTHWHILE) file.webp = webp;
    if (avif && avif.length < (file.webp ?? plain).length * WORTHWHILE) file.avif = avif;
    return file;
  });
}
