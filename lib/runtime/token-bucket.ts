/** Allows something at a steady rate, and in bursts after a quiet time. */
export class TokenBucket {
  #left: number;
  #countedAt = performance.now();

  constructor(private readonly limits: { perSecond: number; burst: number }) {
    this.#left = limits.burst;
  }

  take(): boolean {
    const [now, { perSecond, burst }] = [performance.now(), this.limits];
    this.#left = Math.min(burst, this.#left + ((now - this.#countedAt) / 1000) * perSecond);
    this.#countedAt = now;
    if (this.#left < 1) return false;
    this.#left--;
    return true;
  }
}
