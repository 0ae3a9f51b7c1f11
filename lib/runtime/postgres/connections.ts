import pg from 'pg';

/** By default a connection that was dropped silently is noticed after two hours. */
export const CONNECTION_OPTIONS = {
  connectionTimeoutMillis: 5000,
  keepAlive: true,
  keepAliveInitialDelayMillis: 10_000,
};

/** Calls a channel's handler on each NOTIFY. Handlers only speed up work that is polled too. */
export class NotifyListener {
  #client: pg.Client | undefined;

  constructor(
    private readonly url: string,
    private readonly channels: Record<string, (payload: string) => void>,
  ) {}

  /** Starts listening, unless it already is. Call it regularly, so that a lost connection is made again. */
  async listen(): Promise<void> {
    if (this.#client) return;
    const client = new pg.Client({ connectionString: this.url, ...CONNECTION_OPTIONS, query_timeout: 5000 });
    const drop = (): void => {
      if (this.#client === client) this.#client = undefined;
      client.end().catch(() => undefined);
    };
    client.on('error', drop).on('end', drop);
    client.on('notification', ({ channel, payload = '' }) => this.channels[channel]?.(payload));
    try {
      await client.connect();
      for (const channel of Object.keys(this.channels)) await client.query(`LISTEN ${channel}`);
      this.#client = client;
    } catch (error) {
      drop();
      throw error;
    }
  }

  async close(): Promise<void> {
    await this.#client?.end();
  }
}
