#!/usr/bin/env node
import { Command } from 'commander';
import { addResetPassword } from '@/lib/auth/reset-password-command';
import { addBackupCommands } from '@/lib/backup/commands';
import { addApiCommands } from '@/lib/cli/commands';
import { migrate } from '@/lib/db/migrate';
import { type StartOptions, withStartOptions } from '@/lib/runtime/config/options';
import { exitWith } from '@/lib/runtime/start-error';
import { startWarmfront } from '@/lib/runtime/supervisor/start';
import { description, version } from '@/package.json';

const program = new Command('warmfront')
  .description(description)
  .version(version)
  .configureOutput({
    outputError: (text, write) =>
      write(
        `warmfront: ${text
          .replace(/^error: /, '')
          .trim()
          .replaceAll('\n', ' ')}\n`,
      ),
  });

withStartOptions(program.command('start'))
  .description('run the dashboard, the proxy and the worker')
  .action((options: StartOptions) => startWarmfront(options, migrate));
addResetPassword(program);
addBackupCommands(program);

addApiCommands(program);

await program.parseAsync().catch(exitWith);
process.exit();
