import { isPlainId } from '@/lib/contracts/api/ids';
import { ProblemError } from '@/lib/contracts/api/problem';
import {
  type DownstreamCache,
  type TargetInput,
  targetKindSchema,
  targetOptionsSchema,
} from '@/lib/contracts/sites/downstream';
import type { Transaction } from '@/lib/db/client';
import type { DownstreamTarget } from '@/lib/db/generated/client';
import { firstOutbox, outboxSchema, type DownstreamSite, type OutboxItem } from '@/lib/downstream/outbox';
import { sealCredentials } from '@/lib/downstream/send';

export async function requireTarget(
  client: Transaction,
  siteId: string,
  id: string,
): Promise<DownstreamTarget> {
  const target = isPlainId(id) ? await client.downstreamTarget.findFirst({ where: { id, siteId } }) : null;
  if (!target) throw new ProblemError(404, 'This site has no downstream cache with this ID.');
  return target;
}

interface FreshColumns extends Pick<DownstreamTarget, 'kind' | 'address' | 'credentials'> {
  options: object;
  cursor: number;
  outbox: OutboxItem[];
}

/** The columns of a target that starts at `position` by clearing all it holds of the site. */
export function freshColumns(
  key: string,
  site: DownstreamSite,
  input: TargetInput,
  position: number,
): FreshColumns {
  const { kind, address, secret, ...options } = input;
  return {
    kind,
    address: new URL(address).origin,
    options,
    credentials: sealCredentials(key, { url: address, secret }),
    cursor: position,
    outbox: firstOutbox(kind, site, position),
  };
}

function stateOf(row: DownstreamTarget, lastPurge: bigint): DownstreamCache['state'] {
  if (row.failures > 0) return 'failing';
  if (row.slotAt && row.slotAt > new Date()) return 'limited';
  return outboxSchema.parse(row.outbox).length > 0 || lastPurge > row.cursor ? 'sending' : 'current';
}

/** A target as the API shows it: without its credentials. `lastPurge` is the position of the site's latest purge. */
export function presentTarget(row: DownstreamTarget, lastPurge = 0n): DownstreamCache {
  const { id, address, failures, lastError } = row;
  const nextTry = Math.max(row.retryAt?.getTime() ?? 0, row.slotAt?.getTime() ?? 0);
  return {
    id,
    kind: targetKindSchema.parse(row.kind),
    address,
    ...targetOptionsSchema.parse(row.options),
    state: stateOf(row, lastPurge),
    failures,
    lastError,
    nextTryAt: nextTry > Date.now() ? new Date(nextTry).toISOString() : null,
    deliveredAt: row.deliveredAt?.toISOString() ?? null,
  };
}
