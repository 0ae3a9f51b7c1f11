import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { chmod, chown, mkdir, mkdtemp, rename, rm, stat, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { readIfPresent, storedSecret, writePrivate } from '@/lib/runtime/files';
import { causeOf, StartError } from '@/lib/runtime/start-error';
import { accessibleBinaries } from './binaries';
import { type SystemUser, systemUserFor, canAccess } from './system-user';

const run = promisify(execFile);

export const DATABASE_USER = 'warmfront';
/** PostgreSQL gets none of the operator's variables: they hold secrets, and PG* ones would redirect it. */
export const POSTGRES_ENV = { PATH: '/usr/bin:/bin', LC_ALL: 'C', NODE_ENV: 'production' } as const;

export const PASSWORD_FILE = 'postgres-password';
const LOCATION_FILE = 'postgres-location';
/** Most durable first. */
const FALLBACK_FOLDERS = ['/var/lib/warmfront', '/var/tmp', tmpdir()];

/** Where a data directory's PostgreSQL lives. */
export interface ClusterLocation {
  path: string;
  /** Outside the data directory, because PostgreSQL's user cannot enter that. */
  outside: boolean;
  user: SystemUser;
}

export interface Cluster {
  directory: string;
  binaries: string;
  user: SystemUser;
  password: string;
}

export async function recordedLocation(dataDir: string): Promise<string | undefined> {
  return (await readIfPresent(join(dataDir, LOCATION_FILE)))?.trim() || undefined;
}

async function makeAccessibleFolder(user: SystemUser): Promise<string> {
  for (const parent of FALLBACK_FOLDERS) {
    try {
      if (await mkdir(parent, { recursive: true })) await chmod(parent, 0o711);
      if (!canAccess(user, parent)) continue;
      const folder = await mkdtemp(join(parent, 'warmfront-postgres-'));
      await chmod(folder, 0o711);
      return folder;
    } catch {
      // Read-only or missing: the next folder is tried.
    }
  }
  throw new StartError(
    `PostgreSQL cannot run as root, and no other user can enter the data directory or ${FALLBACK_FOLDERS.join(', ')}. Set DATABASE_URL.`,
  );
}

export async function findLocation(dataDir: string): Promise<ClusterLocation> {
  const recorded = await recordedLocation(dataDir);
  if (recorded) {
    if (!existsSync(recorded)) {
      throw new StartError(
        `The database was kept in ${recorded}, which is gone. Restore it, or delete ${join(dataDir, LOCATION_FILE)} to start with an empty one.`,
      );
    }
    return { path: recorded, outside: true, user: systemUserFor(join(recorded, 'cluster')) };
  }

  const inside = join(dataDir, 'postgres');
  const user = systemUserFor(join(inside, 'cluster'));
  if (canAccess(user, dataDir)) {
    await mkdir(inside, { recursive: true });
    await chmod(inside, user ? 0o711 : 0o700);
    return { path: inside, outside: false, user };
  }

  const outside = await makeAccessibleFolder(user);
  // A data directory that was moved or made private since its last start brings its database along.
  if (existsSync(join(inside, 'cluster'))) await run('cp', ['-pR', join(inside, 'cluster'), outside]);
  await writePrivate(join(dataDir, LOCATION_FILE), `${outside}\n`);
  await rm(inside, { recursive: true, force: true });
  return { path: outside, outside: true, user };
}

async function initialise({ directory, binaries, user, password }: Cluster, durable: boolean): Promise<void> {
  // Made under another name, so that a start killed half-way leaves no half-made cluster.
  const staging = `${directory}.new`;
  const passwordFile = `${directory}.password`;
  await rm(staging, { recursive: true, force: true, maxRetries: 5 });
  await mkdir(staging, { mode: 0o700 });
  await writeFile(passwordFile, password, { mode: 0o600 });
  try {
    if (user) await Promise.all([staging, passwordFile].map((path) => chown(path, user.uid, user.gid)));
    const flags = [
      `--pgdata=${staging}`,
      `--username=${DATABASE_USER}`,
      `--pwfile=${passwordFile}`,
      '--auth=scram-sha-256',
      '--encoding=UTF8',
      '--locale=C',
      '--locale-provider=builtin',
      '--builtin-locale=C.UTF-8',
      ...(durable ? [] : ['--no-sync']),
    ];
    await run(join(binaries, 'initdb'), flags, { ...user, cwd: '/', env: POSTGRES_ENV });
    await rename(staging, directory);
  } catch (error) {
    const cause = error instanceof Error && 'stderr' in error && error.stderr ? error.stderr : error;
    throw new StartError(`The embedded PostgreSQL could not be set up: ${causeOf(cause)}.`);
  } finally {
    await rm(passwordFile, { force: true });
  }
}

/** Makes the cluster on first use. */
export async function prepareCluster(
  dataDir: string,
  location: ClusterLocation,
  durable: boolean,
): Promise<Cluster> {
  const { user } = location;
  const cluster: Cluster = {
    directory: join(location.path, 'cluster'),
    binaries: await accessibleBinaries(user, location.path),
    user,
    password: await storedSecret(join(dataDir, PASSWORD_FILE)),
  };
  if (!existsSync(cluster.directory)) await initialise(cluster, durable);
  // A copy that root made of a data directory belongs to root.
  if (user && (await stat(cluster.directory)).uid !== user.uid) {
    await run('chown', ['-R', `${user.uid}:${user.gid}`, cluster.directory]);
  }
  return cluster;
}
