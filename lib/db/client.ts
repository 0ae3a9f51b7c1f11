import { PrismaPg } from '@prisma/adapter-pg';
import { type Prisma, PrismaClient } from './generated/client';

export type Database = PrismaClient;
export type Transaction = Prisma.TransactionClient;

export function openDatabase(url: string): Database {
  const adapter = new PrismaPg({
    connectionString: url,
    max: 10,
    connectionTimeoutMillis: 5000,
    // The adapter reads and writes timestamps as UTC, whatever the server's own zone is.
    options: '-c TimeZone=UTC',
  });
  return new PrismaClient({ adapter, transactionOptions: { maxWait: 10_000, timeout: 30_000 } });
}

/** A Prisma client or transaction as the plain `Sql` function that the purge log takes. */
export function sqlOf(client: Transaction): <Row>(text: string, values?: unknown[]) => Promise<Row[]> {
  return <Row>(text: string, values: unknown[] = []) => client.$queryRawUnsafe<Row[]>(text, ...values);
}
