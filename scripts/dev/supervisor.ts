// `warmfront start` as `npm run dev` runs it: the same supervisor and flags, with another launch profile.
import { createHmac } from 'node:crypto';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { Command } from 'commander';
import type { ChildConfig } from '@/lib/runtime/child';
import { type StartOptions, withStartOptions } from '@/lib/runtime/config/options';
import { projectRoot } from '@/lib/runtime/project';
import { exitWith } from '@/lib/runtime/start-error';
import { NodeService } from '@/lib/runtime/supervisor/node-service';
import type { LaunchProfile, ProcessName } from '@/lib/runtime/supervisor/profile';
import { startWarmfront } from '@/lib/runtime/supervisor/start';
import { Supervisor, warn } from '@/lib/runtime/supervisor/supervisor';
import type { Rebuild, WatchedBundles } from './bundles';
import { isolateBackends, migrateOrAdvise, warnOfSchemaDrift } from './database';
import { formatLogLine } from './log-format';

const DATA_DIR = '.warmfront-dev';
const ADMIN_EMAIL = 'dev@example.test';

/** What a process reads at its start, beside its bundle. */
const UNBUNDLED: Partial<Record<ProcessName, RegExp>> = {
  dashboard: /^(?:next|postcss)\.config\.js$/,
  demo: /^demo\/assets\//,
};

/** What is read once, by `npm run dev` itself. */
const READ_ONCE: [RegExp, string][] = [
  [/^prisma\/migrations\//, 'A migration has changed. Start "npm run dev" again to apply it.'],
  [/^package-lock\.json$/, 'The lock file has changed. Start "npm run dev" again to install its packages.'],
];

function parseFlags(): StartOptions {
  const command = withStartOptions(new Command('npm run dev --')).option('--no-demo', 'leave the demo out');
  // A restart waits for the demo's slowest page, and no longer.
  const defaults: Record<string, unknown> = {
    dataDir: join(projectRoot, DATA_DIR),
    demo: true,
    drainTimeout: 1,
  };
  for (const option of command.options) {
    const name = option.attributeName();
    if (!(name in defaults) || option.negate) continue;
    option.default(defaults[name]);
    command.setOptionValueWithSource(name, defaults[name], 'default');
  }
  const options = command.parse().opts<StartOptions>();
  return { ...options, demo: options.demo || undefined };
}

/** The first admin, unless the variables name one. Its password lasts as long as the data directory's secret. */
function generatedAdmin({ secret }: ChildConfig): Record<string, string> | undefined {
  if (process.env.WARMFRONT_ADMIN_EMAIL?.trim()) return undefined;
  const password = createHmac('sha256', secret).update('development admin').digest('hex').slice(0, 20);
  return { WARMFRONT_ADMIN_EMAIL: ADMIN_EMAIL, WARMFRONT_ADMIN_PASSWORD: password };
}

const profile: LaunchProfile = {
  bundleFolder: import.meta.dirname,
  // Generated sources are shared with the production build, and must stay readable.
  umask: 0o022,
  env: (config) => ({
    NODE_ENV: 'development',
    ...(process.stdout.isTTY && !process.env.NO_COLOR && { FORCE_COLOR: '1' }),
    ...generatedAdmin(config),
  }),
  nodeFlags: () => ['--enable-source-maps'],
  readOutput: (input) => createInterface({ input }).on('line', (line) => console.log(formatLogLine(line))),
  waitsAfterFailedStart: true,
  onReady(config) {
    const password = generatedAdmin(config)?.WARMFRONT_ADMIN_PASSWORD;
    if (password) console.log(`Sign in as ${ADMIN_EMAIL} with the password ${password}\n`);
    void warnOfSchemaDrift(config.databaseUrl);
  },
};

/** Restarts the processes that a build has changed, and any that failed to start. */
function restartChanged(supervisor: Supervisor, { files, bundles, startedAt }: Rebuild): Promise<void> {
  const isChanged = ({ entry }: NodeService): boolean =>
    bundles.includes(entry) || files.some((file) => UNBUNDLED[entry]?.test(file));
  return supervisor.restart(
    (service) => service instanceof NodeService && isChanged(service),
    ({ name }) => console.log(`Restarted the ${name} in ${((Date.now() - startedAt) / 1000).toFixed(1)} s.`),
  );
}

/** Runs until a signal, and returns once every process has stopped. */
export async function supervise(watched: WatchedBundles): Promise<void> {
  const options = parseFlags();
  isolateBackends(process.env);
  const supervisor = new Supervisor(warn);
  let databaseUrl: string | undefined;

  watched.on('rebuilt', (rebuild) => {
    const saved = (pattern: RegExp): boolean => rebuild.files.some((file) => pattern.test(file));
    for (const [pattern, advice] of READ_ONCE) if (saved(pattern)) warn(advice);
    if (rebuild.bundles.includes('supervisor'))
      warn(
        'Code that the supervisor uses has changed. It keeps the old code until "npm run dev" is started again.',
      );
    if (databaseUrl && saved(/^prisma\/schema\//)) void warnOfSchemaDrift(databaseUrl);
    void restartChanged(supervisor, rebuild);
  });

  const migrate = (url: string): Promise<string[]> => migrateOrAdvise((databaseUrl = url), options.dataDir);
  // This bundle has its own copy of StartError, which scripts/dev.js would not recognise.
  await startWarmfront(options, migrate, profile, supervisor).catch(exitWith);
}
