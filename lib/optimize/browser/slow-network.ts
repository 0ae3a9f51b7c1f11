import { setTimeout as sleep } from 'node:timers/promises';
import { isCompressible } from '@/lib/cache/http/kinds';
import { brotliOf } from '@/lib/store/bodies';
import type { FetchedResource } from './resources';

/** The slow 4G that lab tools assume. */
const ROUND_TRIP_MS = 150;
const BYTES_PER_MS = 1_638_400 / 8 / 1000;
const TICK_MS = 10;

/** Delays responses as one connection that they share would, and counts their compressed bytes. */
export class SlowNetwork {
  bytes = 0;
  requests = 0;
  /** Once it is closed, responses pass at once and are not counted. */
  closed = false;
  #sharing = 0;

  async deliver({ headers, body }: Pick<FetchedResource, 'headers' | 'body'>): Promise<void> {
    if (this.closed) return;
    const type = headers['content-type']?.split(';')[0]?.trim() ?? '';
    const [compressed] = await Promise.all([
      isCompressible(type) ? brotliOf(() => body) : undefined,
      sleep(ROUND_TRIP_MS),
    ]);
    let left = Math.min(compressed?.length ?? Infinity, body.length);
    this.bytes += left;
    this.requests++;
    this.#sharing++;
    while (left > 0 && !this.closed) {
      const since = performance.now();
      await sleep(TICK_MS);
      left -= ((performance.now() - since) * BYTES_PER_MS) / this.#sharing;
    }
    this.#sharing--;
  }
}
