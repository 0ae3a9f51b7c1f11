import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { createLogger } from '@/lib/runtime/logging/log';
import { openQueues } from '@/lib/scheduler/queues';
import { barrier } from '@/test/proxy/rig';
import { createEmptyDatabase, type TestDatabase } from '@/test/support/database';
import { describeWithRedis, startRedis } from '@/test/support/redis';
import { eventually } from '@/test/support/wait';
import { startRelay } from './relay';

let database: TestDatabase;
beforeAll(async () => void (database = await createEmptyDatabase()));
afterAll(() => database.drop());

async function openQueue(redisUrl?: string) {
  const held = barrier();
  const ran: string[] = [];
  let offered: string[] = [];
  const run = (id: string) => (ran.push(id), held.opened);
  const spec = { name: 'work', concurrency: 1, offer: async () => offered, run };
  const queues = await openQueues({ databaseUrl: database.url, redisUrl }, [spec], createLogger('test'));
  const offer = (...ids: string[]) => ((offered = ids), queues.dispatch());
  return { ran, offer, release: held.open, close: queues.close };
}

async function waitsOnce(redisUrl?: string) {
  const { ran, offer, release, close } = await openQueue(redisUrl);
  await offer('busy');
  await eventually(() => ran.length === 1);
  for (let times = 0; times < 5; times++) await offer('waiting', 'busy');
  await offer('last');
  release();
  await eventually(() => ran.includes('last'));
  await close();
  expect(ran).toEqual(['busy', 'waiting', 'busy', 'last']);
}

test('a row that is offered again and again has one waiting job', () => waitsOnce());

describeWithRedis('with Redis', () => {
  let redis: Awaited<ReturnType<typeof startRedis>>;
  beforeAll(async () => void (redis = await startRedis()));
  afterAll(() => redis.stop());

  test('a row that is offered again and again has one waiting job', () => waitsOnce(redis.url));

  test.each(['refuse', 'silence'] as const)(
    'jobs run while it is away (%s), within their limit',
    async (fault) => {
      const wire = await startRelay(redis.url);
      const { ran, offer, release, close } = await openQueue(wire.url);
      onTestFinished(() => close().then(wire.close));
      wire[fault]();
      await offer(`${fault} 1`, `${fault} 2`);
      expect(ran).toEqual([`${fault} 1`]);
      release();
      wire.mend();
      // Only the queue still knows of the second.
      await eventually(() => ran.includes(`${fault} 2`));
    },
  );
});
