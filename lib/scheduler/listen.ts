import pg from 'pg';
import type { Logger } from '@/lib/runtime/log';
import { startLoop } from './loop';

/** Calls a channel's handler on each NOTIFY, and reconnects by itself. Handlers only hasten work that is polled too. */
export function listen(
  url: string,
  handlers: Record<string, () => void>,
  log: Logger,
): { stop(): Promise<void> } {
  let client: pg.Client | undefined;
  const loop = startLoop('Listening to the database', 1000, log, async () => {
    if (client) return;
    const next = new pg.Client({ connectionString: url, keepAlive: true, connectionTimeoutMillis: 5000 });
    const drop = (): void => {
      if (client === next) client = undefined;
      next.end().catch(() => undefined);
    };
    next.on('error', drop).on('notification', ({ channel }) => handlers[channel]?.());
    client = next;
    try {
      await next.connect();
      for (const channel of Object.keys(handlers)) await next.query(`LISTEN ${channel}`);
    } catch (error) {
      drop();
      throw error;
    }
  });
  return {
    async stop() {
      await loop.stop();
      await client?.end();
    },
  };
}
