import { finished, PassThrough, pipeline, Readable } from 'node:stream';

export interface CollectOptions {
  limit: number;
  /** After this time (ms), a body that no visitor is reading is given up. */
  deadline: number;
  slow?: SlowBody;
}

export interface SlowBody {
  afterMs: number;
  /** Called if the body is unfinished by then. `tap` gives it from its first byte. A number asks for another call that much later. */
  notify(tap: () => Readable): number | undefined;
}

export type Collected =
  | { complete: true; bytes: Buffer }
  /** Past the limit. `body` is all of it, unless a tap already has that. */
  | { complete: false; body: Readable };

/**
 * Timers run before sockets are read, and undici reports a broken connection only once its socket has closed. So a busy
 * process needs a few turns of the event loop to tell a slow body from one that has already ended or broken off.
 */
const SETTLING_TURNS = 4;

function afterTurns(turns: number, then: () => void): void {
  if (turns === 0) then();
  else setImmediate(afterTurns, turns - 1, then);
}

async function* rest(read: Buffer[], unread: Readable): AsyncIterable<Buffer> {
  yield* read.splice(0);
  yield* unread;
}

/** What is left to do with a body that has passed the limit. */
function overflow(source: Readable, chunks: Buffer[], tap: PassThrough | undefined): Collected {
  const body = Readable.from(rest(tap ? [] : chunks, source), { objectMode: false }).on('close', () =>
    source.destroy(),
  );
  if (!tap) return { complete: false, body };
  // A failure reaches the visitor as a broken connection, through the tap.
  if (tap.destroyed) body.destroy();
  else pipeline(body, tap, () => {});
  return { complete: false, body: Readable.from([]) };
}

/**
 * Reads a body into memory, up to a limit, and rejects when it is cut off. A slow visitor does not
 * slow the reading, because others may be waiting for the same page.
 */
export function collect(source: Readable, { limit, deadline, slow }: CollectOptions): Promise<Collected> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    let tap: PassThrough | undefined;
    let ended = false;
    let timer: NodeJS.Timeout | undefined;
    const openTap = (): Readable => {
      tap = new PassThrough();
      for (const chunk of chunks) tap.write(chunk);
      return tap;
    };
    const notifyAfter = (ms: number | undefined): void => {
      if (ms !== undefined) timer = setTimeout(afterTurns, ms, SETTLING_TURNS, notify);
    };
    const notify = (): void => {
      try {
        if (!ended) notifyAfter(slow?.notify(openTap));
      } catch (error) {
        fail(error);
      }
    };
    notifyAfter(slow?.afterMs);
    const stop = (): void => {
      ended = true;
      clearTimeout(timer);
      source.off('data', take);
    };
    const fail = (error: unknown): void => {
      stop();
      source.destroy();
      tap?.destroy();
      reject(error);
    };
    function take(chunk: Buffer): void {
      chunks.push(chunk);
      size += chunk.length;
      if (tap && !tap.destroyed) tap.write(chunk);
      else if (Date.now() > deadline)
        return fail(new DOMException('The body took too long.', 'TimeoutError'));
      if (size <= limit) return;
      stop();
      resolve(overflow(source.pause(), chunks, tap));
    }
    source.on('data', take).on('end', () => {
      if (ended) return;
      stop();
      tap?.end();
      resolve({ complete: true, bytes: Buffer.concat(chunks, size) });
    });
    finished(source, { writable: false }, (error) => error && !ended && fail(error));
    source.resume();
  });
}
