import { PassThrough, pipeline, Readable } from 'node:stream';

/** A body that takes longer than this starts streaming to its visitor while it is still collected. */
const SLOW_AFTER_MS = 1000;

export interface CollectOptions {
  limit: number;
  /** After this time (ms), a body that no visitor is reading is given up. */
  deadline: number;
  /** Receives the body from its first byte when it is slow. */
  onSlow?(body: Readable): void;
  slowAfterMs?: number;
}

export type Collected =
  | { complete: true; bytes: Buffer }
  /** Past the limit. `body` is all of it, unless `onSlow` already has that. */
  | { complete: false; body: Readable };

async function* rest(read: Buffer[], unread: AsyncIterator<Buffer>): AsyncIterable<Buffer> {
  yield* read.splice(0);
  yield* { [Symbol.asyncIterator]: () => unread };
}

/**
 * Reads a body into memory, up to a limit, and throws when it is cut off. A slow visitor does not
 * slow the reading, because others may be waiting for the same page.
 */
export async function collect(
  source: Readable,
  { limit, deadline, onSlow, slowAfterMs = SLOW_AFTER_MS }: CollectOptions,
): Promise<Collected> {
  const unread: AsyncIterator<Buffer> = source[Symbol.asyncIterator]();
  const chunks: Buffer[] = [];
  let size = 0;
  let tap: PassThrough | undefined;
  const timer = setTimeout(() => {
    if (!onSlow) return;
    tap = new PassThrough();
    for (const chunk of chunks) tap.write(chunk);
    onSlow(tap);
  }, slowAfterMs);

  try {
    while (size <= limit) {
      const { done, value } = await unread.next();
      if (done) {
        tap?.end();
        return { complete: true, bytes: Buffer.concat(chunks, size) };
      }
      chunks.push(value);
      size += value.length;
      if (tap && !tap.destroyed) tap.write(value);
      else if (Date.now() > deadline) throw new DOMException('The body took too long.', 'TimeoutError');
    }
  } catch (error) {
    source.destroy();
    tap?.destroy();
    throw error;
  } finally {
    clearTimeout(timer);
  }

  const body = Readable.from(rest(tap ? [] : chunks, unread), { objectMode: false }).on('close', () =>
    source.destroy(),
  );
  if (!tap) return { complete: false, body };
  // A failure reaches the visitor as a broken connection, through the tap.
  if (tap.destroyed) body.destroy();
  else pipeline(body, tap, () => {});
  return { complete: false, body: Readable.from([]) };
}
