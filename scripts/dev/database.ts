import { migrate } from '@/lib/db/migrate';
import { causeOf, StartError, UnreachableError } from '@/lib/runtime/start-error';
import { warn } from '@/lib/runtime/supervisor/supervisor';
import { missingSql, readSchema } from '@/scripts/schema-engine';

/** A shell that is set up for `npm start` must not have its database migrated, or the demo added to it. */
export function isolateBackends(variables: Record<string, string | undefined>): void {
  for (const name of ['DATABASE_URL', 'REDIS_URL']) {
    const own = `WARMFRONT_DEV_${name}`;
    if (variables[name] && !variables[own]) warn(`${name} is ignored in development. Set ${own} to use one.`);
    variables[name] = variables[own] ?? '';
  }
}

/** Another branch, or a migration that is still being written, often leaves a database that cannot be migrated. */
export async function migrateOrAdvise(url: string, dataDir: string): Promise<string[]> {
  try {
    return await migrate(url);
  } catch (error) {
    if (!(error instanceof StartError) || error instanceof UnreachableError) throw error;
    const database = process.env.DATABASE_URL ? 'empty it' : `delete ${dataDir}`;
    throw new StartError(`${error.message} To start again with a new development database, ${database}.`);
  }
}

/** Migrations are never applied on a save: one that has been applied can no longer be edited. */
export async function warnOfSchemaDrift(url: string): Promise<void> {
  try {
    if (!(await missingSql(url, await readSchema()))) return;
    warn(
      'prisma/schema differs from the database, so queries may fail. Write a migration with "npm run db:diff -- NAME", then start "npm run dev" again to apply it.',
    );
  } catch (error) {
    warn(`The database could not be compared with prisma/schema: ${causeOf(error)}.`);
  }
}
