import { execFile, spawnSync } from 'node:child_process';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { projectRoot } from '@/lib/runtime/project';
import { removeFolder, tempFolder } from './folders';
import { freePort } from './wait';

const SCRIPT = join(projectRoot, 'test/wordpress/origin');
const run = promisify(execFile);

export interface WordPress {
  /** Its public address: a site's `url`. */
  url: string;
  /** Where it listens: a site's `origin`. */
  origin: string;
  port: number;
  admin: { name: string; password: string };
  /** Runs PHP with WordPress loaded, and returns what it prints. */
  php(code: string): Promise<string>;
  /** The access log: one line for each request that reached it. */
  requests(): Promise<string[]>;
  stop(): Promise<void>;
}

/** A real WordPress with no plugins, seeded by test/wordpress/seed.php. `url` defaults to its own address. */
export async function startWordPress({
  url,
  posts = 200,
}: { url?: string; posts?: number } = {}): Promise<WordPress> {
  const folder = await tempFolder();
  const port = await freePort();
  const origin = `http://127.0.0.1:${port}`;

  // Its servers are daemons, so they would outlive a test run that ends early.
  const stopServers = () => void spawnSync(SCRIPT, ['stop', folder]);
  process.on('exit', stopServers);
  const stop = async () => {
    process.off('exit', stopServers);
    stopServers();
    await removeFolder(folder);
  };

  try {
    await run(SCRIPT, ['start', folder, String(port), url ?? origin], {
      env: { ...process.env, POSTS: String(posts) },
    });
  } catch (error) {
    await stop();
    throw error;
  }
  return {
    url: url ?? origin,
    origin,
    port,
    admin: { name: 'admin', password: 'admin' },
    php: async (code) => (await run(SCRIPT, ['php', folder, code])).stdout,
    requests: async () => (await readFile(join(folder, 'access.log'), 'utf8')).split('\n').filter(Boolean),
    stop,
  };
}
