import { writeFile } from 'node:fs/promises';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { advanceLog, type Sql } from '@/lib/purge/log';
import { seal } from '@/lib/runtime/secrets/secrets';
import type { TestCertificate } from '@/test/support/certificates';
import { runCommand } from '@/test/support/command';
import { createTestDatabase, query } from '@/test/support/database';
import { removeFolder, tempFolder } from '@/test/support/folders';
import { visitAt } from '@/test/support/http';
import { type Product, startProduct } from '@/test/support/product';
import { eventually, freePort } from '@/test/support/wait';
import { HOST, HOSTS } from './load';

const SECRET = 'a secret that only this benchmark uses';
export const PURGE_TOKEN = 'a token that only this benchmark uses';

export interface Contender {
  name: string;
  port: number;
  httpsPort: number;
  pid: number;
  stop(): Promise<void>;
}

export interface Setup {
  originUrl: string;
  /** The cores that the server may use. */
  cores: number[];
  memoryMegabytes: number;
  /** With one, the server also has an HTTPS port. */
  certificate?: TestCertificate;
}

export interface Warmfront extends Contender {
  dataDir: string;
  siteId: string;
  /** The requests that its statistics have recorded. */
  counted(): Promise<number>;
}

function pinned(cores: number[], command: string[]): string[] {
  return ['taskset', '-c', cores.join(','), ...command];
}

/** The product's proxy, with sites under the WordPress preset and no other setting. */
export async function startWarmfront(
  { originUrl, cores, memoryMegabytes, certificate }: Setup,
  flags: string[] = [],
): Promise<Warmfront> {
  const database = await createTestDatabase();
  const httpsPort = await freePort();
  const siteId = 'cm0benchmark0000blog0test';
  const sql: Sql = (text, values) => query(database.url, text, values);
  const start = async (): Promise<Product> => {
    for (const [index, host] of HOSTS.entries()) {
      await sql(
        `INSERT INTO site (id, name, url, host, origin, purge_token, preset, settings, revision)
         VALUES ($1, $3, $2, $3, $4, $5, 'wordpress', '{}', $6)`,
        [
          index ? siteId + index : siteId,
          `${certificate ? 'https' : 'http'}://${host}`,
          host,
          originUrl,
          seal(SECRET, PURGE_TOKEN),
          await advanceLog(sql),
        ],
      );
    }
    if (certificate) {
      await sql(`INSERT INTO certificate (site_id, chain, sealed_key) VALUES ($1, $2, $3)`, [
        siteId,
        certificate.cert,
        seal(SECRET, certificate.key),
      ]);
    }
    const https = certificate ? ['--https-port', String(httpsPort)] : [];
    return startProduct({
      command: pinned(cores, [process.execPath, 'scripts/start.js']),
      flags: ['--role', 'proxy', '--cache-memory', String(memoryMegabytes), ...https, ...flags],
      env: { DATABASE_URL: database.url, WARMFRONT_SECRET: SECRET },
    });
  };
  const product = await start().catch(async (error: unknown) => {
    await database.drop();
    throw error;
  });
  const total = 'SELECT coalesce(sum(requests), 0)::float8 AS total FROM stat_bucket';
  return {
    ...{
      name: 'Warmfront',
      port: product.proxyPort,
      httpsPort,
      pid: product.child.pid ?? NaN,
      dataDir: product.dataDir,
      siteId,
    },
    counted: async () => (await sql<{ total: number }>(total))[0]?.total ?? 0,
    stop: () => product.stop().then(() => database.drop()),
  };
}

type Configure = (place: { folder: string; file: string; port: number; httpsPort: number }) => {
  config: string;
  command: string[];
};

async function startRival(name: string, cores: number[], configure: Configure): Promise<Contender> {
  const [folder, port, httpsPort] = await Promise.all([tempFolder(), freePort(), freePort()]);
  const file = join(folder, 'config');
  const { config, command } = configure({ folder, file, port, httpsPort });
  await writeFile(file, config);
  const running = runCommand(pinned(cores, command), { env: { PATH: `${process.env.PATH}:/usr/sbin` } });
  await eventually(
    async () => running.child.exitCode !== null || visitAt(port, `http://${HOST}/wp-admin/`),
    60_000,
  );
  if (running.child.exitCode !== null)
    throw new Error(`${name} did not start. Is its Debian package installed?\n${running.output()}`);
  async function stop(): Promise<void> {
    running.child.kill();
    await running.closed;
    await removeFolder(folder);
  }
  return { name, port, httpsPort, pid: running.child.pid ?? NaN, stop };
}

const PRIVATE_COOKIES = 'wordpress_logged_in_|wp-postpass_|comment_author_';
const PRIVATE_PATHS = '^/wp-(admin|login)';

/** With the few rules that any WordPress needs of it. */
export function startVarnish({ originUrl, cores, memoryMegabytes }: Setup): Promise<Contender> {
  return startRival('Varnish', cores, ({ folder, file, port }) => ({
    config: `vcl 4.1;
      backend default { .host = "127.0.0.1"; .port = "${new URL(originUrl).port}"; }
      sub vcl_recv {
        if (req.method == "PURGE") { return (purge); }
        if (req.url ~ "${PRIVATE_PATHS}" || req.http.Cookie ~ "${PRIVATE_COOKIES}") { return (pass); }
        if (req.url ~ "\\?utm_") { set req.url = regsub(req.url, "\\?.*", ""); }
        unset req.http.Cookie;
      }`,
    command: [
      ...['varnishd', '-F', '-j', 'none', '-T', 'none', '-t', '36000', '-n', join(folder, 'work')],
      ...['-s', `malloc,${memoryMegabytes}m`, '-a', `127.0.0.1:${port}`, '-f', file],
    ],
  }));
}

/** As a caching proxy with one worker, the same rules, and no access log. */
export function startNginx({ originUrl, cores, certificate }: Setup): Promise<Contender> {
  const secure = (port: number, { cert, key }: TestCertificate): string =>
    `listen 127.0.0.1:${port} ssl http2; ssl_protocols TLSv1.3; ssl_certificate "data:${cert}"; ssl_certificate_key "data:${key}";`;
  return startRival('nginx', cores, ({ folder, file, port, httpsPort }) => ({
    config: `daemon off; user ${userInfo().username}; worker_processes 1; worker_rlimit_nofile 4096; pid ${folder}/pid;
      events { worker_connections 1024; }
      http {
        access_log off; sendfile on; tcp_nopush on; keepalive_requests 100000000; open_file_cache max=1000;
        ${['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((kind) => `${kind}_temp_path ${folder}/${kind};`).join(' ')}
        proxy_cache_path ${folder}/cache levels=2 keys_zone=pages:64m inactive=10h use_temp_path=off;
        map $http_cookie $private_cookie { "~${PRIVATE_COOKIES}" 1; }
        map $request_uri $page { "~^([^?]*)\\?utm_" $1; default $request_uri; }
        upstream origin { server ${new URL(originUrl).host}; keepalive 64; }
        server {
          listen 127.0.0.1:${port}; ${certificate ? secure(httpsPort, certificate) : ''}
          proxy_http_version 1.1; proxy_set_header Connection ""; proxy_set_header Host $host;
          location ~ ${PRIVATE_PATHS} { proxy_pass http://origin; }
          location / {
            proxy_pass http://origin; proxy_cache pages; proxy_cache_key $host$page; proxy_cache_valid 200 10h;
            proxy_cache_bypass $private_cookie; proxy_no_cache $private_cookie;
          }
        }
      }`,
    command: ['nginx', '-e', 'stderr', '-p', folder, '-c', file],
  }));
}
