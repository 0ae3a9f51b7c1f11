/** A lease gives a row to one job at a time, and runs out if its worker dies. The constants are SQL on that row. */

export interface Lease {
  siteId: string;
  owner: string;
}

export function leaseEnd(seconds: number): string {
  return `now() + interval '${seconds} seconds'`;
}

export const LEASE_FREE = `(lease_until IS NULL OR lease_until < now())`;

export const RETRY_DUE = `(retry_at IS NULL OR retry_at <= now())`;

/**
 * A row is "offered" when a job for it is put in the queue. If none has started after 5 seconds, the job counts as lost
 * and the row is offered again. A duplicate job finds the lease taken.
 */
export const OFFER_AGAIN = `(offered_at IS NULL OR offered_at < now() - interval '5 seconds')`;
