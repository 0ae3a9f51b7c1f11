import type { TargetOptions } from '@/lib/contracts/sites/downstream';
import type { Sql } from '@/lib/purge/log';

/** Cloudflare limits all but URL purges for the whole account, so each request reserves a time slot, across sites and workers. */

const REQUESTS_PER_WINDOW = 5;
/** A little over a minute and a second, because requests take varying times to arrive. */
const WINDOW_SECONDS = { free: 61, paid: 1.2 };

export interface CloudflareAccount {
  id: string;
  windowSeconds: number;
}

export function accountOf(
  address: string,
  { accountId = '', plan = 'free' }: TargetOptions,
): CloudflareAccount {
  return { id: `${address} ${accountId}`, windowSeconds: WINDOW_SECONDS[plan] };
}

/** Reserves the account's next time slot and returns its time. First come, first served, so no zone is starved. */
export async function reserveSlot(sql: Sql, { id, windowSeconds }: CloudflareAccount): Promise<Date> {
  const [row] = await sql<{ at: Date }>(
    `INSERT INTO downstream_account AS account (id, slots)
     VALUES ($1, array_fill(to_timestamp(0), ARRAY[${REQUESTS_PER_WINDOW - 1}]) || now())
     ON CONFLICT (id) DO UPDATE
     SET slots = account.slots[2:] || greatest(now(), account.slots[1] + make_interval(secs => $2::float8))
     RETURNING slots[${REQUESTS_PER_WINDOW}] AS at`,
    [id, windowSeconds],
  );
  if (!row) throw new Error('No time slot was reserved.');
  return row.at;
}

/** Something else has used the account's limit, so no slot is given out for `seconds`. */
export async function backOffAccount(
  sql: Sql,
  { id, windowSeconds }: CloudflareAccount,
  seconds: number,
): Promise<void> {
  await sql(
    `UPDATE downstream_account SET slots = ARRAY(
       SELECT greatest(slot, now() + make_interval(secs => $2::float8)) FROM unnest(slots) AS slot) WHERE id = $1`,
    [id, seconds - windowSeconds],
  );
}
