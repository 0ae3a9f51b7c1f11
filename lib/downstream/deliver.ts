import { randomUUID } from 'node:crypto';
import { targetKindSchema, targetOptionsSchema } from '@/lib/contracts/sites/downstream';
import { type Database, sqlOf } from '@/lib/db/client';
import type { DownstreamTarget, Prisma } from '@/lib/db/generated/client';
import { leaseEnd } from '@/lib/jobs/lease';
import type { Sql } from '@/lib/purge/log';
import { READY, readNews } from './follow';
import { extendOutbox, outboxSchema, type SiteName, type Step } from './outbox';
import { accountOf, bookTurn, holdAccount } from './rate-limit';
import type { Refusal } from './request';
import { sendStep, STEP_SECONDS } from './send';

const LEASE = leaseEnd(2 * STEP_SECONDS);
const MAX_RETRY_SECONDS = 300;
/** Then the job ends, so that one busy site cannot keep the others waiting. */
const STEPS_IN_A_ROW = 20;

export interface Courier {
  db: Database;
  secret: string;
  stopping: AbortSignal;
}

type Held = DownstreamTarget & { site: SiteName };
type Change = Prisma.DownstreamTargetUpdateManyMutationInput;

async function databaseTime(sql: Sql): Promise<number> {
  const [row] = await sql<{ now: Date }>(`SELECT now()`);
  return row?.now.getTime() ?? Date.now();
}

/** Moves new purges from the log into the outbox. A webhook's stay in the log until it has taken the earlier ones. */
async function collect(sql: Sql, target: Held): Promise<{ outbox: Step[]; change: Change }> {
  const kind = targetKindSchema.parse(target.kind);
  const waiting = outboxSchema.parse(target.outbox);
  const news =
    kind === 'webhook' && waiting.length > 0
      ? undefined
      : await readNews(sql, target.siteId, Number(target.cursor));
  if (!news) return { outbox: waiting, change: {} };
  const outbox = extendOutbox(kind, target.site, waiting, news.purges);
  const repeatFrom = target.repeatFrom ?? (news.unconfirmed ? target.cursor : null);
  return { outbox, change: { outbox, cursor: news.position, repeatFrom } };
}

function afterRefusal({ failures }: Held, { message, waitSeconds }: Refusal, now: number): Change {
  const seconds = waitSeconds ?? Math.min(2 ** failures, MAX_RETRY_SECONDS);
  return { failures: failures + 1, lastError: message, retryAt: new Date(now + seconds * 1000) };
}

/** Sends the target's next request, and returns whether to go on. The outbox is saved before anything is sent. */
async function sendNext({ db, secret, stopping }: Courier, target: Held): Promise<boolean> {
  const sql = sqlOf(db);
  // False once the target has been replaced or removed.
  const save = async (data: Change): Promise<boolean> =>
    (await db.downstreamTarget.updateMany({ where: { id: target.id, leaseOwner: target.leaseOwner }, data }))
      .count > 0;

  const { outbox, change } = await collect(sql, target);
  const [step, ...rest] = outbox;
  if (!step) return false;
  const account = accountOf(target.address, targetOptionsSchema.parse(target.options));
  const takesTurn = target.kind === 'cloudflare' && step.type !== 'urls';
  const slotAt = takesTurn ? (target.slotAt ?? (await bookTurn(sql, account))) : target.slotAt;
  if (!(await save({ ...change, outbox, ...(slotAt !== target.slotAt && { slotAt }) }))) return false;
  if (takesTurn && slotAt && slotAt.getTime() > (await databaseTime(sql)) + 1) return false;

  const refusal = await sendStep(secret, target, step, stopping);
  if (refusal && stopping.aborted) return false;
  const now = await databaseTime(sql);
  const turnUsed = takesTurn ? { slotAt: null } : {};
  if (!refusal)
    return save({
      ...turnUsed,
      outbox: rest,
      failures: 0,
      lastError: null,
      retryAt: null,
      deliveredAt: new Date(now),
    });
  if (takesTurn && refusal.waitSeconds) await holdAccount(sql, account, refusal.waitSeconds);
  // Tags cover the same URLs, so one URL that Cloudflare will never accept must not hold them up.
  const skips = step.type === 'urls' && rest.some(({ type }) => type === 'tags');
  await save({
    ...turnUsed,
    ...afterRefusal(target, refusal, now),
    ...(skips && { outbox: rest.filter(({ type }) => type !== 'urls') }),
  });
  return false;
}

/** The job of one target. A lease keeps its requests in order across workers, and runs out if this one dies. */
export async function deliver(courier: Courier, id: string): Promise<void> {
  const { db, stopping } = courier;
  const sql = sqlOf(db);
  const owner = randomUUID();
  try {
    for (let sent = 0; sent < STEPS_IN_A_ROW && !stopping.aborted; sent++) {
      await sql(
        `UPDATE downstream_target SET lease_owner = $2, lease_until = ${LEASE}
         WHERE id = $1 AND ${sent === 0 ? READY : 'lease_owner = $2'}`,
        [id, owner],
      );
      const target = await db.downstreamTarget.findFirst({
        where: { id, leaseOwner: owner },
        include: { site: { select: { id: true, url: true, host: true, aliases: true } } },
      });
      if (!target || !(await sendNext(courier, target))) return;
    }
  } finally {
    await db.downstreamTarget.updateMany({
      where: { id, leaseOwner: owner },
      data: { leaseOwner: null, leaseUntil: null, offeredAt: null },
    });
  }
}
