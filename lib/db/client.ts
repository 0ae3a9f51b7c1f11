import { PrismaPg } from '@prisma/adapter-pg';
import { CONNECTION_OPTIONS } from '@/lib/runtime/postgres/connections';
import { type Prisma, PrismaClient } from './generated/client';

export type Database = PrismaClient;
export type Transaction = Prisma.TransactionClient;

const TRANSACTION_MS = 30_000;

export function openDatabase(url: string): Database {
  const adapter = new PrismaPg({
    connectionString: url,
    max: 10,
    ...CONNECTION_OPTIONS,
    // A database that has gone silent fails its callers, and a machine that has vanished loses its locks.
    query_timeout: 2 * TRANSACTION_MS,
    idle_in_transaction_session_timeout: TRANSACTION_MS + 5000,
    // The adapter reads and writes timestamps as UTC, whatever the server's own zone is.
    options: '-c TimeZone=UTC',
  });
  return new PrismaClient({ adapter, transactionOptions: { maxWait: 10_000, timeout: TRANSACTION_MS } });
}

/** A Prisma client or transaction as the plain `Sql` function that the purge log takes. */
export function sqlOf(client: Transaction): <Row>(text: string, values?: unknown[]) => Promise<Row[]> {
  return <Row>(text: string, values: unknown[] = []) => client.$queryRawUnsafe<Row[]>(text, ...values);
}
