import { randomUUID } from 'node:crypto';
import { targetKindSchema, targetOptionsSchema } from '@/lib/contracts/sites/downstream';
import { type Database, sqlOf } from '@/lib/db/client';
import type { DownstreamTarget, Prisma } from '@/lib/db/generated/client';
import { leaseEnd } from '@/lib/jobs/lease';
import type { Sql } from '@/lib/purge/log';
import { READY, readUnsentPurges } from './follow';
import { extendOutbox, outboxSchema, type DownstreamSite, type OutboxItem } from './outbox';
import { accountOf, reserveSlot, backOffAccount } from './rate-limit';
import type { DeliveryError } from './request';
import { sendItem, REQUEST_TIMEOUT_SECONDS } from './send';

const LEASE = leaseEnd(2 * REQUEST_TIMEOUT_SECONDS);
const MAX_RETRY_SECONDS = 300;
/** Then the job ends, so that one busy site cannot keep the others waiting. */
const MAX_REQUESTS_PER_JOB = 20;

export interface DeliveryContext {
  db: Database;
  secret: string;
  stopping: AbortSignal;
}

type LeasedTarget = DownstreamTarget & { site: DownstreamSite };
type Change = Prisma.DownstreamTargetUpdateManyMutationInput;

async function databaseTime(sql: Sql): Promise<number> {
  const [row] = await sql<{ now: Date }>(`SELECT now()`);
  return row?.now.getTime() ?? Date.now();
}

/** Moves new purges from the log into the outbox. For a webhook they stay in the log until it has accepted the earlier ones. */
async function collect(sql: Sql, target: LeasedTarget): Promise<{ outbox: OutboxItem[]; change: Change }> {
  const kind = targetKindSchema.parse(target.kind);
  const waiting = outboxSchema.parse(target.outbox);
  const unsent =
    kind === 'webhook' && waiting.length > 0
      ? undefined
      : await readUnsentPurges(sql, target.siteId, Number(target.cursor));
  if (!unsent) return { outbox: waiting, change: {} };
  const outbox = extendOutbox(kind, target.site, waiting, unsent.purges);
  const repeatFrom = target.repeatFrom ?? (unsent.unconfirmed ? target.cursor : null);
  return { outbox, change: { outbox, cursor: unsent.position, repeatFrom } };
}

function afterFailure(
  { failures }: LeasedTarget,
  { message, waitSeconds }: DeliveryError,
  now: number,
): Change {
  const seconds = waitSeconds ?? Math.min(2 ** failures, MAX_RETRY_SECONDS);
  return { failures: failures + 1, lastError: message, retryAt: new Date(now + seconds * 1000) };
}

/** Sends the target's next request, and returns whether to go on. The outbox is saved before anything is sent. */
async function sendNext({ db, secret, stopping }: DeliveryContext, target: LeasedTarget): Promise<boolean> {
  const sql = sqlOf(db);
  // False once the target has been replaced or removed.
  const save = async (data: Change): Promise<boolean> =>
    (await db.downstreamTarget.updateMany({ where: { id: target.id, leaseOwner: target.leaseOwner }, data }))
      .count > 0;

  const { outbox, change } = await collect(sql, target);
  const [item, ...rest] = outbox;
  if (!item) return false;
  const account = accountOf(target.address, targetOptionsSchema.parse(target.options));
  const isRateLimited = target.kind === 'cloudflare' && item.type !== 'urls';
  const slotAt = isRateLimited ? (target.slotAt ?? (await reserveSlot(sql, account))) : target.slotAt;
  if (!(await save({ ...change, outbox, ...(slotAt !== target.slotAt && { slotAt }) }))) return false;
  if (isRateLimited && slotAt && slotAt.getTime() > (await databaseTime(sql)) + 1) return false;

  const failure = await sendItem(secret, target, item, stopping);
  if (failure && stopping.aborted) return false;
  const now = await databaseTime(sql);
  const slotUsed = isRateLimited ? { slotAt: null } : {};
  if (!failure)
    return save({
      ...slotUsed,
      outbox: rest,
      failures: 0,
      lastError: null,
      retryAt: null,
      deliveredAt: new Date(now),
    });
  if (isRateLimited && failure.waitSeconds) await backOffAccount(sql, account, failure.waitSeconds);
  // Tags cover the same URLs, so one URL that Cloudflare will never accept must not hold them up.
  const skips = item.type === 'urls' && rest.some(({ type }) => type === 'tags');
  await save({
    ...slotUsed,
    ...afterFailure(target, failure, now),
    ...(skips && { outbox: rest.filter(({ type }) => type !== 'urls') }),
  });
  return false;
}

/** The job of one target. A lease keeps its requests in order across workers, and runs out if this one dies. */
export async function deliver(context: DeliveryContext, id: string): Promise<void> {
  const { db, stopping } = context;
  const sql = sqlOf(db);
  const owner = randomUUID();
  try {
    for (let sent = 0; sent < MAX_REQUESTS_PER_JOB && !stopping.aborted; sent++) {
      await sql(
        `UPDATE downstream_target SET lease_owner = $2, lease_until = ${LEASE}
         WHERE id = $1 AND ${sent === 0 ? READY : 'lease_owner = $2'}`,
        [id, owner],
      );
      const target = await db.downstreamTarget.findFirst({
        where: { id, leaseOwner: owner },
        include: { site: { select: { id: true, url: true, host: true, aliases: true } } },
      });
      if (!target || !(await sendNext(context, target))) return;
    }
  } finally {
    await db.downstreamTarget.updateMany({
      where: { id, leaseOwner: owner },
      data: { leaseOwner: null, leaseUntil: null, offeredAt: null },
    });
  }
}
