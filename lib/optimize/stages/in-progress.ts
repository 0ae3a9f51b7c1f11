/** The browser checks in progress, by the ID of their result, so that pages which need the same one share it. */
export class ChecksInProgress {
  readonly #checks = new Map<string, Promise<unknown>>();

  share<Result>(id: string, obtain: () => Promise<Result>): Promise<Result> {
    // What stopped another page, such as its own time limit, need not stop this one.
    const joined = this.#checks.get(id)?.catch(() => this.share(id, obtain));
    if (joined) return joined as Promise<Result>;
    const own = obtain().finally(() => this.#checks.delete(id));
    this.#checks.set(id, own);
    return own;
  }
}

export interface JobContext {
  checks: ChecksInProgress;
  signal: AbortSignal;
}
