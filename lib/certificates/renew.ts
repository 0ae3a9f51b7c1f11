import { randomUUID, X509Certificate } from 'node:crypto';
import { type Database, sqlOf } from '@/lib/db/client';
import { LEASE_FREE, leaseEnd, OFFER_AGAIN, RETRY_DUE } from '@/lib/jobs/lease';
import { advanceLog, awaitProxies, type Sql } from '@/lib/purge/log';
import type { Logger } from '@/lib/runtime/logging/log';
import { seal, unseal } from '@/lib/runtime/secrets/secrets';
import { storable } from '@/lib/text/sql';
import { IssueError, newAccountKey, order } from './acme';

const LEASE = leaseEnd(600);
const MINUTE = 60_000;
const HOSTS = `(site.host || coalesce(site.aliases, '{}'))`;
const DUE = `directory IS NOT NULL AND ${LEASE_FREE} AND ${RETRY_DUE}
  AND (renew_at IS NULL OR renew_at <= now() OR NOT ${HOSTS} <@ ordered)`;

/** Five minutes, then three times as long up to twelve hours: under Let's Encrypt's five failed validations an hour. */
export function retryDelay(failures: number): number {
  return Math.min(5 * MINUTE * 3 ** (failures - 1), 720 * MINUTE);
}

/** When a third of its life is left. */
function renewalTime(chain: string): Date {
  const { validFrom, validTo } = new X509Certificate(chain);
  const [from, to] = [Date.parse(validFrom), Date.parse(validTo)];
  // Whatever the dates say, a wrong clock must not cause endless orders.
  return new Date(Math.max(to - (to - from) / 3, Date.now() + 60 * MINUTE));
}

/** Lists the sites whose certificate is missing, near its end, or lacks one of their host names. */
export async function offerRenewals(sql: Sql): Promise<string[]> {
  const rows = await sql<{ id: string }>(
    `UPDATE certificate SET offered_at = now() FROM site WHERE site.id = site_id AND ${DUE} AND ${OFFER_AGAIN} RETURNING site.id`,
  );
  return rows.map(({ id }) => id);
}

async function accountKey(sql: Sql, secret: string, { directory, email }: Claim): Promise<string> {
  const fresh = await newAccountKey();
  const values = [directory, email, seal(secret, fresh)];
  const [account] = await sql<{ key: string }>(
    `INSERT INTO acme_account (directory, email, sealed_key) VALUES ($1, $2, $3)
     ON CONFLICT (directory, email) DO UPDATE SET email = excluded.email RETURNING sealed_key AS key`,
    values,
  );
  const stored = unseal(secret, account?.key ?? '');
  if (stored) return stored;
  // The stored key was encrypted under another secret. One new account takes its place, since authorities limit those.
  await sql(`UPDATE acme_account SET sealed_key = $3 WHERE directory = $1 AND email = $2`, values);
  return fresh;
}

interface Claim {
  directory: string;
  email: string;
  hosts: string[];
  failures: number;
}

interface Renewer {
  db: Database;
  secret: string;
  log: Logger;
  stopping: AbortSignal;
}

/** Orders a site's certificate if that is due. The one in use stays until a new one is stored. */
export async function renew({ db, secret, log, stopping }: Renewer, siteId: string): Promise<void> {
  const sql = sqlOf(db);
  const lease = randomUUID();
  const [claim] = await sql<Claim>(
    `UPDATE certificate SET lease = $2, lease_until = ${LEASE} FROM site
     WHERE site.id = site_id AND site_id = $1 AND ${DUE}
     RETURNING directory, coalesce(email, '') AS email, ${HOSTS} AS hosts, failures`,
    [siteId, lease],
  );
  if (!claim) return;
  const { hosts } = claim;

  /** Writes through the change log, unless an admin has changed the row meanwhile. */
  const write = (data: Parameters<Database['certificate']['updateMany']>[0]['data']): Promise<number> =>
    db.$transaction(async (tx) => {
      const position = await advanceLog(sqlOf(tx));
      await tx.certificate.updateMany({ where: { siteId, lease }, data });
      await tx.site.updateMany({ where: { id: siteId }, data: { revision: position } });
      return position;
    });
  const publish = async (challenges: Record<string, string>): Promise<void> => {
    const { confirmed } = await awaitProxies(sql, await write({ challenges }));
    if (confirmed.length === 0) throw new IssueError('no-proxy', 'No proxy confirmed the challenge.');
  };
  const ended = { challenges: {}, lease: null, leaseUntil: null, offeredAt: null };
  // Otherwise the next worker would wait for the lease to run out.
  const handOver = (): void => void write(ended).catch(() => undefined);
  stopping.addEventListener('abort', handOver);

  try {
    const { chain, key } = await order({
      ...claim,
      accountKey: await accountKey(sql, secret, claim),
      publish,
    });
    const issued = { chain, sealedKey: seal(secret, key), ordered: hosts, renewAt: renewalTime(chain) };
    await write({ ...ended, ...issued, failures: 0, failure: null, detail: null, retryAt: null });
    log.info({ hosts }, 'A certificate was issued.');
  } catch (error) {
    if (!(error instanceof IssueError)) throw error;
    const failures = claim.failures + 1;
    const [failure, detail] = [error.reason, storable(error.message.slice(0, 500))];
    await write({
      ...ended,
      failures,
      failure,
      detail,
      retryAt: new Date(Date.now() + retryDelay(failures)),
    });
    log.warn({ hosts, reason: failure, cause: detail }, 'No certificate was issued. It will be tried again.');
  } finally {
    stopping.removeEventListener('abort', handOver);
  }
}
