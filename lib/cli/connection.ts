import { resolve } from 'node:path';
import { readLocalAccess } from '@/lib/runtime/config/local-access';
import { CliError, EXIT } from './errors';

export interface ConnectionOptions {
  server?: string;
  token?: string;
  dataDir: string;
}

export interface ApiConnection {
  server: string;
  token: string;
}

const DEFAULT_SERVER = 'http://127.0.0.1:3000';

function serverOf(text: string): string {
  const url = /^https?:\/\//i.test(text) && URL.canParse(text) ? new URL(text) : undefined;
  if (url && !url.username && !url.password) return url.origin;
  throw new CliError(`The server must be the dashboard's address, such as ${DEFAULT_SERVER}.`, EXIT.usage);
}

/** The data directory's token goes only to the address beside it, and your own token never to an address that another user wrote. */
export async function findConnection(options: ConnectionOptions): Promise<ApiConnection> {
  const [server, token] = [options.server?.trim(), options.token?.trim()];
  if (token && !/^[!-~]+$/.test(token))
    throw new CliError('The token has a space or an accent in it.', EXIT.usage);
  if (server) {
    if (token) return { server: serverOf(server), token };
    throw new CliError('A server needs a token. Set WARMFRONT_API_TOKEN, or give --token.', EXIT.usage);
  }
  const dataDir = resolve(options.dataDir);
  const local = await readLocalAccess(dataDir);
  if (token) return { server: local?.ownFile ? local.server : DEFAULT_SERVER, token };
  if (local) return { server: local.server, token: local.token };
  throw new CliError(
    `No dashboard is running on the data directory ${dataDir}, or it is another user's. Give --data-dir, or --server and --token.`,
  );
}
