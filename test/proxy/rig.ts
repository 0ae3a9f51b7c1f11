import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import { connect } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { afterAll, beforeAll } from 'vitest';
import { parseInput } from '@/lib/contracts/api/problem';
import { purgeRequestSchema } from '@/lib/contracts/cache/purge';
import { WARM_PATH, type WarmRequest, warmResultSchema } from '@/lib/contracts/jobs/warm';
import type { PresetName } from '@/lib/contracts/settings/presets';
import { patchLayer } from '@/lib/contracts/settings/resolve';
import { queueStoredPages } from '@/lib/optimize/jobs/stored-pages';
import { recordVisits } from '@/lib/preload/queue/visits';
import { DatabaseConnection } from '@/lib/proxy/control-plane/connection';
import { type ProxyConfig, type RunningProxy, startProxy } from '@/lib/proxy/start';
import { advanceLog, awaitProxies, logPurges, type Sql } from '@/lib/purge/log';
import { planPurge } from '@/lib/purge/plan';
import { controlToken, seal } from '@/lib/runtime/secrets/secrets';
import { createTestDatabase, type TestDatabase } from '@/test/support/database';
import { removeFolder, tempFolder } from '@/test/support/folders';
import { listen, visitAt, type VisitOptions } from '@/test/support/http';

/** Stages origins, a real proxy and a real database in this process, so that tests can order races with barriers. */

export const SECRET = 'a secret that only these tests use';
export const PURGE_TOKEN = 'the-purge-token';

export function barrier() {
  let open!: () => void;
  const opened = new Promise<void>((resolve) => (open = resolve));
  return { open, opened };
}

/** An origin that sends `headers` and a page that says how many requests it has had. */
export function answer(headers: Record<string, string | string[]> = {}, status = 200): Handler {
  return (_request, response, count) =>
    void response.writeHead(status, { 'content-type': 'text/html', ...headers }).end(`response ${count}`);
}

export type Handler = (request: IncomingMessage, response: ServerResponse, count: number) => unknown;

export interface SiteOptions {
  preset?: PresetName;
  settings?: object;
  origin?: Handler;
  originUrl?: string;
  originAuth?: string;
}

function patched(layer: unknown, patch: object) {
  const result = patchLayer(layer, patch);
  if (!result.ok) throw new Error(JSON.stringify(result.errors));
  return result.layer;
}

export class Rig {
  database!: TestDatabase;
  connection!: DatabaseConnection;
  proxy!: RunningProxy;
  dataDir!: string;
  readonly #servers: Server[] = [];

  async start(config: Partial<ProxyConfig> = {}) {
    this.database = await createTestDatabase();
    this.connection = new DatabaseConnection(this.database.url);
    this.dataDir = await tempFolder();
    this.proxy = await this.startProxy(config);
  }

  startProxy(config: Partial<ProxyConfig> = {}) {
    const usual = {
      proxyHost: '127.0.0.1',
      proxyPort: 0,
      proxyIndex: 0,
      proxyWorkers: 1,
      memoryBytes: 64e6,
      diskBytes: 256e6,
    };
    return startProxy(
      { ...usual, dataDir: this.dataDir, databaseUrl: this.database.url, secret: SECRET, ...config },
      { recordVisits, queueStoredPages },
    );
  }

  async stop() {
    for (const server of this.#servers) server.close().closeAllConnections();
    await this.proxy.stop();
    await this.connection.close();
    await this.database.drop();
    await removeFolder(this.dataDir);
  }

  /** Makes a change as the API does, and waits for the proxies. */
  async change(work: (sql: Sql, position: number) => Promise<unknown>) {
    const position = await this.connection.transaction(async (sql) => {
      const position = await advanceLog(sql);
      await work(sql, position);
      return position;
    });
    return awaitProxies(this.connection.sql, position, 20_000);
  }

  /** Sends bytes as they are and returns all that comes back before the connection closes. */
  async raw(bytes: string | Buffer) {
    const socket = connect(this.proxy.port, '127.0.0.1');
    socket.write(bytes);
    return (await buffer(socket)).toString('latin1');
  }

  async addSite({
    preset = 'generic',
    settings = {},
    origin = answer(),
    originUrl,
    originAuth,
  }: SiteOptions = {}) {
    const seen: IncomingMessage[] = [];
    const { server, url } = await listen(
      (request, response) => void site.origin(request, response, seen.push(request)),
    );
    const id = `site${this.#servers.push(server)}`;
    const host = `${id}.test`;
    let layer = patched({}, settings);
    await this.change((sql, position) =>
      sql(
        `INSERT INTO site (id, name, url, host, origin, origin_auth, purge_token, preset, settings, revision)
         VALUES ($1, $1, $2, $3, $4, $5, $6, $7, $8, $9)`,
        [
          id,
          `http://${host}`,
          host,
          originUrl ?? url,
          originAuth && seal(SECRET, originAuth),
          seal(SECRET, PURGE_TOKEN),
          preset,
          layer,
          position,
        ],
      ),
    );
    const site = {
      id,
      host,
      server,
      origin,
      /** The requests that reached the origin. */
      seen,
      get: (
        target = '/',
        headers: Record<string, string> = {},
        options: VisitOptions & { port?: number } = {},
      ) => visitAt(options.port ?? this.proxy.port, `http://${host}${target}`, { ...options, headers }),
      /** The outcome and reason of a request, such as "hit fresh". */
      why: async (target = '/', headers: Record<string, string> = {}, options: VisitOptions = {}) => {
        const { cache, reason } = await site.get(target, headers, options);
        return `${cache} ${reason}`;
      },
      set: (column: string, value: unknown) =>
        this.change((sql, position) =>
          sql(`UPDATE site SET ${column} = $2, revision = $3 WHERE id = $1`, [id, value, position]),
        ),
      patch: (patch: object) => site.set('settings', (layer = patched(layer, patch))),
      purge: (request: object) => {
        const purges = planPurge(this.proxy.context.fleet.byId(id)!, parseInput(purgeRequestSchema, request));
        return this.change((sql, position) => logPurges(sql, { purges, source: 'a test', position }));
      },
      warm: async (request: Omit<WarmRequest, 'siteId'>) => {
        const { text } = await visitAt(this.proxy.port, `http://127.0.0.1${WARM_PATH}`, {
          method: 'POST',
          headers: { authorization: `Bearer ${controlToken(SECRET)}` },
          body: JSON.stringify({ siteId: id, ...request }),
        });
        return warmResultSchema.parse(JSON.parse(text));
      },
    };
    return site;
  }
}

export type TestSite = Awaited<ReturnType<Rig['addSite']>>;

/** One rig for a test file. Tests keep apart by adding sites of their own. */
export function useRig(): Rig {
  const rig = new Rig();
  beforeAll(() => rig.start());
  afterAll(() => rig.stop());
  return rig;
}
