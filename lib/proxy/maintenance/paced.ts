import { setTimeout as sleep } from 'node:timers/promises';

const PAUSE_FACTOR = 3;
const MAX_PAUSE_MS = 50;

/**
 * Pauses between the batches of a long scan. Back to back, they would delay every turn of the event loop,
 * and a purge takes several turns: it would answer more slowly the more is stored.
 */
export async function* paced<Batch>(batches: AsyncIterable<Batch>): AsyncIterable<Batch> {
  let startedAt = performance.now();
  for await (const batch of batches) {
    yield batch;
    await sleep(Math.min((performance.now() - startedAt) * PAUSE_FACTOR, MAX_PAUSE_MS));
    startedAt = performance.now();
  }
}
