import { type Database, sqlOf } from '@/lib/db/client';
import type { Sql } from '@/lib/purge/log';

/** Time enough to rewrite a large queue. */
export const LONG_TRANSACTION = { timeout: 600_000 };

export function transact<Result>(db: Database, work: (sql: Sql) => Promise<Result>): Promise<Result> {
  return db.$transaction((transaction) => work(sqlOf(transaction)), LONG_TRANSACTION);
}
