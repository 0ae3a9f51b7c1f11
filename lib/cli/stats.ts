import pLimit from 'p-limit';
import { cacheCountSchema } from '@/lib/contracts/cache/listing';
import { statsSchema } from '@/lib/contracts/sites/stats';
import { formatBytes, formatCount } from '@/lib/contracts/text/format';
import type { Client } from './client';
import { type CommandResult, table } from './output';
import { chosenSites, trafficCells } from './sites';

export interface StatsOptions {
  site?: string;
  flag?: string;
  range: string;
}

const SHOWN_FLAGS = 10;

export async function stats(client: Client, { site, flag, range }: StatsOptions): Promise<CommandResult> {
  const filter = new URLSearchParams(flag === undefined ? {} : { flag });
  const items = await pLimit(2).map(await chosenSites(client, site), async ({ id, host }) => ({
    id,
    host,
    // Requests are not counted by flag.
    totals:
      flag === undefined
        ? (await client.get(`/sites/${id}/stats?range=${range}`, statsSchema.pick({ totals: true }))).totals
        : undefined,
    cache: await client.get(`/sites/${id}/cache/counts?${filter}`, cacheCountSchema),
  }));

  const traffic =
    flag === undefined
      ? [`REQUESTS ${range.toUpperCase()}`, 'HIT RATIO', 'HIT', 'GRACE', 'MISS', 'PASS']
      : [];
  const rows = items.map(({ host, totals, cache }) => [
    host,
    ...(totals
      ? [...trafficCells(totals), ...[totals.hit, totals.grace, totals.miss, totals.pass].map(formatCount)]
      : []),
    ...[formatCount(cache.urls), formatCount(cache.entries), formatBytes(cache.bytes)].map(
      (figure) => figure + (cache.partial ? '+' : ''),
    ),
  ]);
  const lines = table([['HOST', ...traffic, 'URLS', 'COPIES', 'SIZE'], ...rows]);
  const only = items.length === 1 ? items[0]?.cache : undefined;
  const flags = only
    ? [...(flag === undefined ? only.patterns : []), ...only.flags].slice(0, SHOWN_FLAGS)
    : [];
  if (flags.length > 0)
    lines.push(
      '',
      ...table([['FLAG', 'COPIES'], ...flags.map((count) => [count.flag, formatCount(count.entries)])]),
    );
  if (items.some(({ cache }) => cache.partial))
    lines.push('', 'A + marks a count that stopped at its limit.');
  return { json: { items }, lines };
}
