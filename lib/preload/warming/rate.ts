const WINDOW_MS = 10_000;
const MIN_SPAN_MS = 1000;

/** How many things have been finished a second, lately. */
export class RateMeter {
  private count = 0;
  private readonly marks = [{ at: Date.now(), count: 0 }];

  add(): void {
    this.count++;
  }

  perSecond(): number {
    const now = Date.now();
    if (now - (this.marks.at(-1)?.at ?? 0) >= MIN_SPAN_MS && this.count > (this.marks.at(-1)?.count ?? 0)) {
      this.marks.push({ at: now, count: this.count });
    }
    // Two marks always stay, so that a crawl of a page a minute still has a rate.
    while (this.marks.length > 2 && now - (this.marks[1]?.at ?? now) > WINDOW_MS) this.marks.shift();
    const [first = { at: now, count: 0 }] = this.marks;
    return ((this.count - first.count) * 1000) / Math.max(now - first.at, MIN_SPAN_MS);
  }
}
