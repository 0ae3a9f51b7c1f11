import { type Command, InvalidArgumentError, Option } from 'commander';
import { deviceSchema } from '@/lib/contracts/jobs/warm';
import { outcomes } from '@/lib/contracts/reasons/cache';
import { statsQuerySchema } from '@/lib/contracts/sites/stats';
import { DEFAULT_DATA_DIR } from '@/lib/runtime/data-dir';
import { clear } from './clear';
import { Client } from './client';
import { type ConnectionOptions, findConnection } from './connection';
import { doctor } from './doctor';
import { CliError, EXIT } from './errors';
import { inspect } from './inspect';
import { type CommandResult, print, safe, toJson, write } from './output';
import { preload } from './preload';
import { sites } from './sites';
import { stats } from './stats';
import { exportFile, importFile } from './transfer';

/** A script's unset variable gives an empty value, or lets the flag swallow the next. Neither may widen a command. */
function filled(text: string): string {
  if (text.trim() === '' || /^--\w/.test(text)) throw new InvalidArgumentError('Expected a value.');
  return text.trim();
}

function repeated(text: string, earlier: string[] = []): string[] {
  return [...earlier, filled(text)];
}

function seconds(text: string): number {
  if (/^[1-9]\d{0,6}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Expected a whole number of seconds.');
}

function oneSiteOption(): Option {
  return new Option('--site <site>', 'its host name, ID or name').argParser(filled);
}

async function connect(command: Command): Promise<Client> {
  return new Client(await findConnection(command.opts<ConnectionOptions>()));
}

/** Adds the flags that every command has, and turns the result into output and an exit code. */
function finish(command: Command, run: (command: Command) => Promise<CommandResult>): void {
  command
    .option('--json', 'print JSON')
    .addOption(new Option('--server <url>', "the dashboard's address").env('WARMFRONT_URL'))
    .addOption(new Option('--token <token>', 'an API token').env('WARMFRONT_API_TOKEN'))
    .option(
      '--data-dir <dir>',
      'where to find a Warmfront that runs on this machine',
      filled,
      DEFAULT_DATA_DIR,
    )
    .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? EXIT.done : EXIT.usage))
    .action(async () => {
      const { json = false } = command.opts<{ json?: boolean }>();
      try {
        const result = await run(command);
        await print(result, json);
        process.exitCode = result.exitCode;
      } catch (error) {
        if (!(error instanceof CliError)) throw error;
        if (json) await write(process.stdout, toJson({ error: error.message, status: error.status }));
        await write(process.stderr, `warmfront: ${safe(error.message)}\n`);
        process.exitCode = error.exitCode;
      }
    });
}

/** The commands that talk to a running Warmfront. */
export function addApiCommands(program: Command): void {
  finish(program.command('sites').description('list the sites'), async (command) =>
    sites(await connect(command)),
  );
  finish(
    program
      .command('clear')
      .description("clear a site's pages, or those with a flag, URL or post ID")
      .option('--site <site>', 'its host name, ID or name; may be repeated, like the next three', repeated)
      .option('--flag <flag>', 'a flag, in which * and ? are wildcards', repeated)
      .option('--url <url>', 'a full URL or a path; a final * makes a prefix', repeated)
      .option('--id <id>', 'a WordPress post ID', repeated)
      .option('--all', 'every page; needed to clear several sites without --site')
      .option('--static', 'static files too')
      .option('--expire', 'keep stale copies to serve while pages are revalidated')
      .option('--dry-run', 'only count what would go'),
    async (command) => clear(await connect(command), command.opts()),
  );
  finish(
    program
      .command('preload')
      .description('start a full preload')
      .addOption(oneSiteOption())
      .option('--wait', 'show progress until it is finished')
      .option('--timeout <seconds>', 'wait, but for no longer than this', seconds)
      .option('--rebuild', 'replace fresh pages too'),
    async (command) => preload(await connect(command), command.opts()),
  );
  finish(
    program
      .command('stats')
      .description('count requests and cached copies')
      .addOption(oneSiteOption())
      .option('--flag <flag>', 'count only the copies with this flag or pattern', filled)
      .addOption(
        new Option('--range <range>', 'the span of the request counts')
          .choices(statsQuerySchema.shape.range.unwrap().options)
          .default('24h'),
      ),
    async (command) => stats(await connect(command), command.opts()),
  );
  finish(
    program
      .command('inspect')
      .description('say whether a URL is cached, and why')
      .argument('<url>', 'a full URL, or a path of the site')
      .addOption(oneSiteOption())
      .addOption(new Option('--device <device>', "the visitor's device").choices(deviceSchema.options))
      .option('--cookie <cookie>', 'name=value; may be repeated', repeated)
      .option('--segment <value>', "a value of the site's segment header", filled)
      .option('--fetch', 'ask the origin unless a fresh copy is stored')
      .addOption(new Option('--expect <outcome>', 'fail unless a visit would get this').choices(outcomes)),
    async (command) => inspect(await connect(command), command.processedArgs[0], command.opts()),
  );
  finish(
    program
      .command('import')
      .description('import a settings file of WP Rocket, MilliCache or Warmfront')
      .argument('<file>', 'the file, or - for standard input')
      .addOption(oneSiteOption())
      .option('--dry-run', 'only show what would change'),
    async (command) => importFile(await connect(command), command.processedArgs[0], command.opts()),
  );
  finish(
    program
      .command('export')
      .description("write a site's settings as a file that can be imported")
      .argument('[file]', 'standard output when left out')
      .addOption(oneSiteOption()),
    async (command) => exportFile(await connect(command), command.processedArgs[0], command.opts()),
  );
  finish(
    program
      .command('doctor')
      .description('check the processes, the proxies and each site')
      .addOption(oneSiteOption())
      .option('--public', "also check that each site's public URL leads here"),
    (command) => doctor(() => connect(command), command.opts()),
  );
}
