import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import type { Command } from 'commander';
import { counted } from '@/lib/contracts/text/counted';
import { dataDirOption } from '@/lib/runtime/config/options';
import { readIfPresent, storedSecret } from '@/lib/runtime/files';
import { withEmbeddedDatabase, withNewOrEmbeddedDatabase } from '@/lib/runtime/postgres/with-database';
import { causeOf, StartError } from '@/lib/runtime/start-error';
import { backUp, type Summary } from './back-up';
import { checkBackup, holdsSites, restore } from './restore';

interface Options {
  dataDir: string;
  json?: true;
  force?: true;
  replace?: true;
  dryRun?: true;
}

function variable(name: string): string {
  return process.env[name]?.trim() ?? '';
}

async function secretOf(
  dataDir: string,
  read: (file: string) => Promise<string | undefined>,
): Promise<string> {
  try {
    return variable('WARMFRONT_SECRET') || ((await read(join(dataDir, 'secret')))?.trim() ?? '');
  } catch (error) {
    throw new StartError(
      `Cannot use the secret in ${dataDir}: ${causeOf(error)}. Run this as the user who runs Warmfront.`,
    );
  }
}

function report(did: string, file: string, { rows, unreadable }: Summary, { json }: Options): void {
  if (unreadable > 0) {
    console.error(
      `warmfront: Some credentials (${unreadable}) were encrypted under another secret. After a restore, enter origin passwords, downstream secrets and certificates again, and replace the purge tokens.`,
    );
  }
  const count = (table: string, noun: string): string => counted(rows[table] ?? 0, noun);
  const held = `${count('site', 'site')}, ${count('account', 'user')} and ${count('api_token', 'API token')}`;
  console.log(json ? JSON.stringify({ file, rows, unreadable }) : `${did} ${file}: ${held}.`);
}

async function runBackup(named: string | undefined, options: Options, version: string): Promise<void> {
  const { dataDir, force, json } = options;
  const file = named ?? `warmfront-${new Date().toISOString().replace(/[-:]|\..*/g, '')}Z.backup.gz`;
  const passphrase = variable('WARMFRONT_BACKUP_PASSPHRASE');
  const work = async (databaseUrl: string): Promise<Summary> =>
    backUp({ databaseUrl, file, passphrase, version, force, secret: await secretOf(dataDir, readIfPresent) });
  const external = variable('DATABASE_URL');
  report('Wrote', file, await (external ? work(external) : withEmbeddedDatabase(dataDir, work)), options);
  if (!passphrase && !json)
    console.log('Whoever has it can read the stored credentials. WARMFRONT_BACKUP_PASSPHRASE encrypts them.');
}

async function runRestore(file: string, options: Options): Promise<void> {
  const { dataDir, replace, dryRun, json } = options;
  const backup = await checkBackup(file, variable('WARMFRONT_BACKUP_PASSPHRASE'));
  if (dryRun) return report('Checked', file, { rows: backup.rows, unreadable: 0 }, options);

  const external = variable('DATABASE_URL');
  const isSecretNew = (await secretOf(dataDir, readIfPresent)) === '';
  const work = async (databaseUrl: string): Promise<Summary> => {
    if (isSecretNew && replace && (await holdsSites(databaseUrl))) {
      throw new StartError(
        `The database is in use under a secret that ${dataDir} does not hold. Set WARMFRONT_SECRET as it is set for Warmfront, or the restored credentials could not be read.`,
      );
    }
    const secret = await secretOf(dataDir, async (secretFile) => {
      await mkdir(dataDir, { recursive: true, mode: 0o700 });
      return storedSecret(secretFile);
    });
    return restore(backup, { databaseUrl, secret, replace });
  };
  report(
    'Restored',
    file,
    await (external ? work(external) : withNewOrEmbeddedDatabase(dataDir, work)),
    options,
  );
  if ((external || isSecretNew) && !variable('WARMFRONT_SECRET') && !json)
    console.log(
      `WARMFRONT_SECRET is not set, so the credentials need the one in ${join(dataDir, 'secret')}.`,
    );
}

/** For whoever can read the data directory or knows DATABASE_URL, whether or not Warmfront is running. */
export function addBackupCommands(program: Command): void {
  program
    .command('backup')
    .description('write the sites, settings, users and all else that was entered to one file')
    .argument('[file]', 'by default a name with the date, in this folder')
    .addOption(dataDirOption())
    .option('--force', 'go on although the secret opens none of the stored credentials')
    .option('--json', 'print the result as JSON')
    .action((file: string | undefined, options: Options) =>
      runBackup(file, options, program.version() ?? ''),
    );
  program
    .command('restore')
    .description('put a backup into this data directory, or into DATABASE_URL')
    .argument('<file>')
    .addOption(dataDirOption())
    .option('--replace', 'delete the sites and users that are there')
    .option('--dry-run', 'only check that the file is whole and can be read')
    .option('--json', 'print the result as JSON')
    .action(runRestore);
}
