import { isIP } from 'node:net';
import { availableParallelism } from 'node:os';
import { resolve } from 'node:path';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { DEFAULT_DATA_DIR } from '@/lib/runtime/data-dir';

const ROLES = ['all', 'dashboard', 'proxy', 'worker'] as const;
type Role = (typeof ROLES)[number];

export interface StartOptions {
  dataDir: string;
  port: number;
  proxyPort: number;
  host: string;
  proxyHost: string;
  httpsPort?: number;
  metricsPort?: number;
  metricsHost: string;
  clientTimeout: number;
  drainTimeout: number;
  proxyWorkers: number;
  fastLane: boolean;
  role: Role;
  cacheMemory: number;
  cacheDisk: number;
  demo?: true;
  check?: true;
}

export function runs({ role }: StartOptions, component: Exclude<Role, 'all'>): boolean {
  return role === 'all' || role === component;
}

function wholeNumber(min: number, max: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`Expected a whole number from ${min} to ${max}.`);
  };
}

const MAX_WORKERS = 64;

function workerCount(text: string): number {
  if (text === 'all') return Math.min(availableParallelism(), MAX_WORKERS);
  if (/^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= MAX_WORKERS) return Number(text);
  throw new InvalidArgumentError(`Expected a whole number from 1 to ${MAX_WORKERS}, or "all".`);
}

function hostName(text: string): string {
  const bare = text.replace(/^\[(.*)\]$/, '$1');
  if (isIP(bare) || /^\w[\w.-]*$/.test(bare)) return bare;
  throw new InvalidArgumentError('Expected an address such as 127.0.0.1 or 0.0.0.0, with no scheme or port.');
}

function folder(text: string): string {
  if (text.trim() === '' || text.startsWith('--')) throw new InvalidArgumentError('Expected a folder.');
  return resolve(text);
}

export function dataDirOption(): Option {
  return new Option('--data-dir <dir>', 'where the database, the cache and the secret are kept')
    .argParser(folder)
    .default(resolve(DEFAULT_DATA_DIR), DEFAULT_DATA_DIR);
}

export function withStartOptions(command: Command): Command {
  const port = wholeNumber(1, 65_535);
  return command
    .addOption(dataDirOption())
    .option('--port <port>', 'port of the dashboard and the API', port, 3000)
    .option('--proxy-port <port>', 'port that visitors reach', port, 8080)
    .option('--https-port <port>', 'port that visitors reach for HTTPS and HTTP/2', port)
    .option('--host <address>', 'address of the dashboard and the API', hostName, '127.0.0.1')
    .option('--proxy-host <address>', 'address that visitors reach', hostName, '127.0.0.1')
    .option(
      '--proxy-workers <n>',
      'proxy processes that share the port, or "all" for one a core',
      workerCount,
      1,
    )
    .option('--no-fast-lane', "answer every request through Node's HTTP server")
    .addOption(new Option('--role <role>', 'what this machine runs').choices(ROLES).default('all'))
    .option('--cache-memory <MB>', 'memory for cached pages', wholeNumber(1, 2 ** 20), 256)
    .option('--cache-disk <MB>', 'disk space for cached pages', wholeNumber(1, 2 ** 24), 4096)
    .option('--client-timeout <seconds>', 'how long a slow visitor is waited for', wholeNumber(1, 3600), 60)
    .option(
      '--drain-timeout <seconds>',
      'how long a stop waits for requests in flight',
      wholeNumber(0, 3600),
      8,
    )
    .option('--metrics-port <port>', 'port of /metrics, /readyz and /livez', port)
    .option('--metrics-host <address>', 'address of that port', hostName, '127.0.0.1')
    .option('--demo', 'also run a demo shop, add it as a site and visit it')
    .option('--check', 'check the flags, variables, ports and data directory, then exit');
}
