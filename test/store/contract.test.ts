import { randomUUID } from 'node:crypto';
import { open as openLmdb } from 'lmdb';
import pLimit from 'p-limit';
import { describe, expect, onTestFinished, test } from 'vitest';
import type { Entry, EntryHead } from '@/lib/cache/entry';
import { decodeBodies, decodeHead, encodeBodies, encodeHead } from '@/lib/store/codec';
import type { ListableStore } from '@/lib/store/listing';
import { LmdbStore } from '@/lib/store/lmdb';
import { MemoryStore } from '@/lib/store/memory';
import { RedisStore } from '@/lib/store/redis';
import type { Store } from '@/lib/store/store';
import { TieredStore } from '@/lib/store/tiered';
import { removeFolder, tempFolder } from '@/test/support/folders';
import { describeWithRedis, startRedis } from '@/test/support/redis';

const BUDGET = 2_000_000;

function entry(head: Partial<EntryHead> = {}, size = 10): Entry {
  return {
    head: {
      ...{
        id: randomUUID(),
        siteId: 'a',
        target: '/',
        variant: '',
        vary: [],
        epoch: 'e',
        position: 1,
        requestedAt: 1_766_000_000_000.001,
      },
      ...{
        status: 200,
        fields: [['X-Name', 'caf\xe9']],
        flags: ['thé'],
        kind: 'page',
        personal: false,
        authorized: false,
      },
      ...{ receivedAt: 2, digest: 'd', changedAt: 3, verbatim: false },
      ...head,
    } as EntryHead,
    bodies: { identity: Buffer.alloc(size, 255), br: Buffer.alloc(0) },
  };
}

async function scanned(store: Store) {
  const targets = [];
  for await (const heads of store.scan()) targets.push(...heads.map((head) => head.target));
  return targets.sort();
}

async function listed(store: ListableStore, from = '') {
  const resources = [];
  for (let cursor: string | undefined = from; cursor !== undefined;) {
    const step = await store.list('a', cursor);
    resources.push(...step.resources);
    cursor = step.next;
  }
  return resources;
}

function contract(create: () => Promise<Store>, { bounded }: { bounded: boolean }) {
  async function open() {
    const store = await create();
    onTestFinished(() => store.close());
    return store;
  }

  test('gives back what was written, and keeps sites, URLs and variants apart', async () => {
    const store = await open();
    const entries = [
      entry(),
      entry({ variant: 'mobile' }),
      entry({ vary: [['accept', null]] }),
      entry({ siteId: 'b' }),
      entry({ target: '/x' }),
    ];
    for (const one of entries) expect(await store.write(one, 10)).toBe(true);
    for (const one of entries) expect(await store.read(one.head)).toEqual(one);
    expect(await store.heads({ siteId: 'a', target: '/' })).toHaveLength(3);
    expect(await store.read(entry({ target: '/none' }).head)).toBeUndefined();
    expect((await store.usage()).entries).toBe(5);
  });

  test("measures one copy's bodies", async () => {
    const store = await open();
    const [small, large] = [entry({ variant: 'small' }, 1000), entry({ variant: 'large' }, 50_000)];
    for (const one of [small, large]) await store.write(one, 2);
    expect((await store.sizeOf(large.head)) - (await store.sizeOf(small.head))).toBe(49_000);
    expect(await store.sizeOf(entry({ target: '/none' }).head)).toBe(0);
  });

  test('a newer write replaces an older one, and not the other way round', async () => {
    const store = await open();
    const [older, newer] = [entry(), entry({ requestedAt: 1_766_000_000_000.002 })];
    for (const one of [older, newer, older]) await store.write(one, 1);
    expect(await store.heads(older.head)).toEqual([newer.head]);
  });

  test('caps the copies of a URL, also under concurrent writes', async () => {
    const store = await open();
    const written = await Promise.all(
      ['a', 'b', 'c', 'd'].map((variant) => store.write(entry({ variant }), 2)),
    );
    expect(written.filter(Boolean)).toHaveLength(2);
    expect(await store.write(entry({ variant: 'e' }), Infinity)).toBe(true);
  });

  test('amends and removes only the write that was named', async () => {
    const store = await open();
    const [first, second] = [entry(), entry({ position: 2 })];
    for (const one of [first, second]) await store.write(one, 1);
    await store.amend({ ...first.head, position: 9 });
    await store.remove(first.head);
    expect(await store.read(second.head)).toEqual(second);
    await store.amend({ ...second.head, position: 7 });
    expect(await store.read(second.head)).toEqual({ ...second, head: { ...second.head, position: 7 } });
    await store.remove(second.head);
    expect([await store.heads(second.head), await store.usage()]).toEqual([[], { entries: 0, bytes: 0 }]);
  });

  test('scans everything once, while entries are removed', async () => {
    const store = await open();
    const targets = Array.from({ length: 600 }, (_, index) => `/${index}`).sort();
    // Redis has a second for each command, which hundreds at once can overrun on a busy machine.
    const limit = pLimit(20);
    await limit.map(targets, (target) => store.write(entry({ target }), 1));
    expect(await scanned(store)).toEqual(targets);
    for await (const heads of store.scan()) await limit.map(heads, (head) => store.remove(head));
    expect(await scanned(store)).toEqual([]);
  });

  if (!bounded) return;
  test('stays within its budget by dropping old entries', async () => {
    const store = await open();
    for (let index = 0; index < 50; index++) await store.write(entry({ target: `/${index}` }, 100_000), 1);
    await store.write(entry({ target: '/huge' }, 2 * BUDGET), 1);
    const { bytes, entries } = await store.usage();
    expect(bytes).toBeLessThanOrEqual(BUDGET);
    expect(entries).toBe(19);
    expect(await scanned(store)).toEqual(Array.from({ length: 19 }, (_, index) => `/${31 + index}`));
  });
}

function listingContract(create: () => Promise<ListableStore>) {
  test("lists one site's URLs whole, and goes on from any of them", async () => {
    const store = await create();
    onTestFinished(() => store.close());
    const targets = [
      ...Array.from({ length: 150 }, (_, index) => `/${index}`),
      ...['a', 'b'].map((end) => `/${'x'.repeat(3000)}${end}`),
    ];
    const removed = entry({ target: '/removed' });
    for (const variant of ['', 'mobile', 'tablet'])
      await Promise.all(targets.map((target) => store.write(entry({ target, variant }), 9)));
    for (const siteId of ['a-', 'ab', 'b']) await store.write(entry({ siteId, target: '/other' }), 9);
    await store.write(removed, 9);
    await store.remove(removed.head);
    const all = await listed(store);
    expect(all.map(({ copies }) => copies[0]!.head.target).sort()).toEqual(targets.sort());
    expect(new Set(all.map(({ copies }) => copies.length))).toEqual(new Set([3]));
    expect(all[0]!.copies[0]!.bytes).toBeGreaterThanOrEqual(10);
    for (const at of [0, 33, 151])
      expect(await listed(store, all[at]!.cursor)).toMatchObject(
        all.slice(at + 1).map(({ copies }) => ({ copies })),
      );
  });
}

async function redis() {
  const server = await startRedis();
  onTestFinished(() => server.stop());
  return RedisStore.open(server.url, () => {});
}

async function lmdb() {
  const folder = await tempFolder();
  onTestFinished(() => removeFolder(folder));
  return new LmdbStore(folder, BUDGET);
}

const failOnError = { onError: (error: unknown) => expect.fail(String(error)), onChange: () => {} };

describe('memory', () => contract(async () => new MemoryStore(BUDGET), { bounded: true }));
describe('LMDB', () => {
  contract(lmdb, { bounded: true });
  listingContract(lmdb);
});
describe('a small memory over LMDB', () =>
  contract(async () => new TieredStore(new MemoryStore(20_000), await lmdb(), failOnError), {
    bounded: true,
  }));
describeWithRedis('Redis', () => {
  contract(redis, { bounded: false });
  listingContract(redis);
});

test('LMDB lists the entries that a release without its index stored', async () => {
  const folder = await tempFolder();
  onTestFinished(() => removeFolder(folder));
  const earlier = new LmdbStore(folder, BUDGET);
  await Promise.all(
    Array.from({ length: 300 }, (_, index) => earlier.write(entry({ target: `/${index}` }), 1)),
  );
  const expected = await listed(earlier);
  await earlier.close();
  const root = openLmdb({ path: folder, noSubdir: false });
  const receipts = root.openDB({ name: 'receipts' });
  await root.openDB({ name: 'by-site' }).drop();
  await Promise.all(
    [...receipts.getRange()].map(({ key, value: { listedAs, ...old } }) => receipts.put(key, old)),
  );
  await root.close();

  const store = new LmdbStore(folder, BUDGET);
  onTestFinished(() => store.close());
  expect(await listed(store)).toEqual(expected);
  await store.remove(expected[0]!.copies[0]!.head);
  expect(await listed(store)).toHaveLength(299);
});

test('what the first release could not judge or send is not in its format', () => {
  const { head } = entry({ unparsed: true });
  const bodies = { gzip: Buffer.from('packed'), sourceGzip: Buffer.from('original') };
  expect([decodeHead(encodeHead(head)), decodeBodies(encodeBodies(bodies))]).toEqual([head, bodies]);
  for (const bytes of [encodeHead(head), encodeBodies(bodies)]) expect([1, 2]).not.toContain(bytes[0]);
});

test('a value in another format, or a damaged one, reads as absent', () => {
  const { head, bodies } = entry();
  for (const [bytes, decode] of [
    [encodeHead(head), decodeHead],
    [encodeBodies(bodies), decodeBodies],
  ] as const) {
    expect(decode(bytes)).toBeDefined();
    expect(decode(bytes.subarray(0, -1))).toBeUndefined();
    expect(decode(Buffer.concat([Buffer.of(2), bytes.subarray(1)]))).toBeUndefined();
  }
});
