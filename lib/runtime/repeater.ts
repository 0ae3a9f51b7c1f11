import type { Logger } from './logging/log';

/** Runs a background job on a timer and on demand, never twice at once. A run of failures is logged once. */
export class Repeater {
  readonly #timer: NodeJS.Timeout;
  #last: Promise<void> = Promise.resolve();
  #queued: Promise<void> | undefined;
  #failing = false;
  #stopped = false;

  constructor(
    private readonly job: () => Promise<void>,
    private readonly options: { name: string; everyMs: number; log: Logger },
  ) {
    this.#timer = setInterval(() => void this.run(), options.everyMs).unref();
  }

  /** Resolves after a run that began after this call. It never rejects. */
  run(): Promise<void> {
    this.#queued ??= this.#last = this.#last.then(() => {
      this.#queued = undefined;
      return this.#stopped ? undefined : this.#attempt();
    });
    return this.#queued;
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    clearInterval(this.#timer);
    await this.#last;
  }

  async #attempt(): Promise<void> {
    const { name, log } = this.options;
    try {
      await this.job();
      if (this.#failing) log.info(`${name} works again.`);
      this.#failing = false;
    } catch (error) {
      if (!this.#failing && !this.#stopped)
        log.warn({ cause: String(error) }, `${name} failed, and will be tried again.`);
      this.#failing = true;
    }
  }
}
