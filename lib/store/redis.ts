import type { Redis } from 'ioredis';
import { digest } from '@/lib/cache/digest';
import type { Entry, EntryHead } from '@/lib/cache/entry';
import { decodeBodies, decodeHead, encodeBodies, encodeHead } from './codec';
import { type ListableStore, type Listed, type Listing, LISTING_STEP } from './listing';
import { type Resource, resourceKey, type Usage, variantKeyOf } from './store';

const PREFIX = 'warmfront:cache:';
const COMMAND_TIMEOUT_MS = 1000;
/** Entries must carry an expiry for the volatile-lru policy, which spares the job queues, to evict them. */
const KEY_SECONDS = 400 * 86_400;

/** A resource is two hashes by variant key, so that heads can be listed without their bodies. */
const STORED_HEAD = `
  local bytes = redis.call('HGET', KEYS[1], ARGV[1])
  local readable, stored = pcall(function() return cjson.decode(string.sub(bytes, 2)) end)
  if not readable then stored = nil end`;

/** The comparison is that of `supersedes`. */
const WRITE = `${STORED_HEAD}
  if not bytes and redis.call('HLEN', KEYS[1]) >= tonumber(ARGV[4]) then return 0 end
  if stored and tonumber(ARGV[5]) < stored.requestedAt and tonumber(ARGV[6]) <= stored.position then return 1 end
  redis.call('HSET', KEYS[2], ARGV[1], ARGV[3])
  redis.call('HSET', KEYS[1], ARGV[1], ARGV[2])
  for _, key in ipairs(KEYS) do redis.call('EXPIRE', key, ${KEY_SECONDS}) end
  return 1`;

const AMEND = `${STORED_HEAD}
  if stored and stored.id == ARGV[2] then redis.call('HSET', KEYS[1], ARGV[1], ARGV[3]) end`;

const REMOVE = `${STORED_HEAD}
  if stored and stored.id == ARGV[2] then for _, key in ipairs(KEYS) do redis.call('HDEL', key, ARGV[1]) end end`;

const READ = `return { redis.call('HGET', KEYS[1], ARGV[1]), redis.call('HGET', KEYS[2], ARGV[1]) }`;

const SIZE = `
  local bytes = 0
  for _, variant in ipairs(redis.call('HKEYS', KEYS[1])) do
    bytes = bytes + redis.call('HSTRLEN', KEYS[1], variant) + redis.call('HSTRLEN', KEYS[2], variant)
  end
  return { redis.call('HLEN', KEYS[1]), bytes }`;

/** Each head that names the site, followed by the length of its bodies. */
const LIST = `
  local found, heads = {}, redis.call('HGETALL', KEYS[1])
  for at = 1, #heads, 2 do
    if string.find(heads[at + 1], ARGV[1], 1, true) then
      found[#found + 1] = heads[at + 1]
      found[#found + 1] = redis.call('HSTRLEN', KEYS[2], heads[at])
    end
  end
  return found`;

function baseOf(resource: Resource): string {
  return PREFIX + digest(resourceKey(resource));
}

/** The store that several machines share. Its budget is the server's `maxmemory`. */
export class RedisStore implements ListableStore {
  private constructor(private readonly redis: Redis) {}

  /** While the server is down, commands fail at once and the connection is retried behind them. */
  static async open(url: string, onError: (error: Error) => void): Promise<RedisStore> {
    // Loaded here, so that a proxy without Redis starts sooner.
    const { Redis } = await import('ioredis');
    const redis = new Redis(url, {
      lazyConnect: true,
      enableOfflineQueue: false,
      maxRetriesPerRequest: 0,
      connectTimeout: 2 * COMMAND_TIMEOUT_MS,
      commandTimeout: COMMAND_TIMEOUT_MS,
      // A server that hangs loses its connection, or every miss would wait out the time-out.
      socketTimeout: 2 * COMMAND_TIMEOUT_MS,
    });
    await redis.on('error', onError).connect().catch(onError);
    return new RedisStore(redis);
  }

  heads(resource: Resource): Promise<EntryHead[]> {
    return this.#headsAt(baseOf(resource));
  }

  async read(wanted: EntryHead): Promise<Entry | undefined> {
    const [headBytes, bodyBytes] = (await this.#run(
      READ,
      baseOf(wanted),
      variantKeyOf(wanted),
    )) as (Buffer | null)[];
    const [head, bodies] = [decodeHead(headBytes), decodeBodies(bodyBytes)];
    return head && bodies && { head, bodies };
  }

  async write({ head, bodies }: Entry, maxCopies: number): Promise<boolean> {
    const limit = Math.min(maxCopies, Number.MAX_SAFE_INTEGER);
    const values = [encodeHead(head), encodeBodies(bodies), limit, head.requestedAt, head.position];
    return (await this.#run(WRITE, baseOf(head), variantKeyOf(head), ...values)) === 1;
  }

  async amend(head: EntryHead): Promise<void> {
    await this.#run(AMEND, baseOf(head), variantKeyOf(head), head.id, encodeHead(head));
  }

  async remove(head: EntryHead): Promise<void> {
    await this.#run(REMOVE, baseOf(head), variantKeyOf(head), head.id);
  }

  async *scan(): AsyncIterable<EntryHead[]> {
    for await (const bases of this.#bases())
      yield (await Promise.all(bases.map((base) => this.#headsAt(base)))).flat();
  }

  /** Eviction would leave an index by site behind, so this walks every site's keys. The cursor is SCAN's, and the last key given. */
  async list(siteId: string, cursor: string): Promise<Listing> {
    const [, from = '0', after = ''] = /^(\d{1,19}) (.*)$/.exec(cursor) ?? [];
    const [to, keys] = await this.redis.scan(from, 'MATCH', `${PREFIX}*:heads`, 'COUNT', 2 * LISTING_STEP);
    const bases = keys
      .map((key) => key.slice(0, -':heads'.length))
      .filter((base) => base > after)
      .sort();
    const resources = await Promise.all(
      bases.map(async (base) => ({ copies: await this.#copiesAt(base, siteId), cursor: `${from} ${base}` })),
    );
    return {
      resources: resources.filter(({ copies }) => copies.length > 0),
      next: to === '0' ? undefined : `${to} `,
    };
  }

  sizeOf(head: EntryHead): Promise<number> {
    return this.redis.hstrlen(`${baseOf(head)}:bodies`, variantKeyOf(head));
  }

  async usage(): Promise<Usage> {
    const usage = { entries: 0, bytes: 0 };
    for await (const bases of this.#bases()) {
      for (const [entries, bytes] of (await Promise.all(bases.map((base) => this.#run(SIZE, base)))) as [
        number,
        number,
      ][]) {
        usage.entries += entries;
        usage.bytes += bytes;
      }
    }
    return usage;
  }

  async close(): Promise<void> {
    this.redis.disconnect();
  }

  #run(script: string, base: string, ...values: (string | number | Buffer)[]): Promise<unknown> {
    return this.redis.callBuffer('EVAL', script, 2, `${base}:heads`, `${base}:bodies`, ...values);
  }

  async #headsAt(base: string): Promise<EntryHead[]> {
    return (await this.redis.hvalsBuffer(`${base}:heads`)).flatMap((bytes) => decodeHead(bytes) ?? []);
  }

  async #copiesAt(base: string, siteId: string): Promise<Listed['copies']> {
    const found = (await this.#run(LIST, base, JSON.stringify(siteId))) as (Buffer | number)[];
    return found.flatMap((value, index) => {
      const head = typeof value === 'number' ? undefined : decodeHead(value);
      return head?.siteId === siteId ? { head, bytes: Number(found[index + 1]) } : [];
    });
  }

  async *#bases(): AsyncIterable<string[]> {
    const batches: AsyncIterable<string[]> = this.redis.scanStream({
      match: `${PREFIX}*:heads`,
      count: 250,
    });
    for await (const keys of batches) yield keys.map((key) => key.slice(0, -':heads'.length));
  }
}
