import { type Database, sqlOf } from '@/lib/db/client';
import type { Sql } from '@/lib/purge/log';

/** Runs `work` in one transaction, with time enough to rewrite a large queue. */
export function transact<Result>(db: Database, work: (sql: Sql) => Promise<Result>): Promise<Result> {
  return db.$transaction((transaction) => work(sqlOf(transaction)), { timeout: 600_000 });
}
