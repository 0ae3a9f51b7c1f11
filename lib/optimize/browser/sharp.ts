import type { Sharp, SharpOptions } from 'sharp';

/** Loaded on first use, so that a worker with nothing to optimise stays small. */
export async function open(input: Buffer, options?: SharpOptions): Promise<Sharp> {
  const { default: sharp } = await import('sharp');
  sharp.cache(false);
  return sharp(input, options);
}
