/** Sums by key. */
export type Sums = Map<string, number>;

export function addTo(sums: Sums, key: string, amount: number): void {
  if (amount > 0) sums.set(key, (sums.get(key) ?? 0) + amount);
}

/** Running totals of batches on their way to the database. A batch that fails comes again inside the next, and counts once. */
export class Tally {
  readonly totals: Sums = new Map();
  #carried: Sums = new Map();

  /** Counts the batch before it is sent, so that the totals still grow while the database is down. */
  count(batch: Sums): void {
    for (const [key, sum] of batch) addTo(this.totals, key, sum - (this.#carried.get(key) ?? 0));
    this.#carried = batch;
  }

  sent(): void {
    this.#carried = new Map();
  }
}
