import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { claimDataDir } from '@/lib/runtime/data-dir';
import { readIfPresent } from '@/lib/runtime/files';
import { lockHolder } from '@/lib/runtime/lock';
import { causeOf, StartError } from '@/lib/runtime/start-error';
import { findLocation, PASSWORD_FILE, recordedLocation } from './cluster';
import { readPostmaster } from './postmaster';
import { embeddedPostgres, embeddedUrl } from './server';

async function runningUrl(dataDir: string, password: string): Promise<string> {
  const location = (await recordedLocation(dataDir)) ?? join(dataDir, 'postgres');
  const postmaster = await readPostmaster(join(location, 'cluster'));
  if (postmaster?.ready) return embeddedUrl(password, postmaster.port);
  throw new StartError(
    `Warmfront is running in ${dataDir}, but its own database is not. Try again once it has started, or set DATABASE_URL as it does.`,
  );
}

/** Runs `work` against the data directory's PostgreSQL: the running one, or one that is started for the purpose. */
export async function withEmbeddedDatabase<Result>(
  path: string,
  work: (url: string) => Promise<Result>,
): Promise<Result> {
  const password = await readIfPresent(join(path, PASSWORD_FILE)).catch((error: unknown) => {
    throw new StartError(`Cannot read ${path}: ${causeOf(error)}. Run this as the user who runs Warmfront.`);
  });
  if (password === undefined) {
    const fault = existsSync(path) ? 'holds no database' : 'does not exist';
    throw new StartError(`${path} ${fault}. Name the data directory with --data-dir, or set DATABASE_URL.`);
  }
  if (await lockHolder(path)) return work(await runningUrl(path, password.trim()));
  return withTemporaryServer(path, work);
}

/** As `withEmbeddedDatabase`, but a data directory or a database that is not there yet is made. */
export function withNewOrEmbeddedDatabase<Result>(
  path: string,
  work: (url: string) => Promise<Result>,
): Promise<Result> {
  return (existsSync(join(path, PASSWORD_FILE)) ? withEmbeddedDatabase : withTemporaryServer)(path, work);
}

async function withTemporaryServer<Result>(
  path: string,
  work: (url: string) => Promise<Result>,
): Promise<Result> {
  const { dataDir, lock } = await claimDataDir(path);
  // A start that comes meanwhile then waits, rather than giving up.
  lock.leaving();
  try {
    const postgres = await embeddedPostgres(dataDir, await findLocation(dataDir));
    const server = await postgres.launch();
    if (!(await server.ready)) throw new StartError(`PostgreSQL did not start: ${await server.ended}.`);
    return await work(postgres.url).finally(() => server.stop());
  } finally {
    lock.release();
  }
}
