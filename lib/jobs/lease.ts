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

/** A job that has not started by then is taken to be lost, and is offered again. A spare one finds the lease taken. */
export const OFFER_AGAIN = `(offered_at IS NULL OR offered_at < now() - interval '5 seconds')`;
