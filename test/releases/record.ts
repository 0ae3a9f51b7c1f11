// Records this release's data for later ones to open: npx tsx test/releases/record.ts NAME
import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { backUp } from '@/lib/backup/back-up';
import { purgeRequestSchema } from '@/lib/contracts/cache/purge';
import { openDatabase } from '@/lib/db/client';
import { queueStoredPages } from '@/lib/optimize/jobs/stored-pages';
import { recordVisits } from '@/lib/preload/queue/visits';
import { startProxy } from '@/lib/proxy/start';
import type { ChildConfig } from '@/lib/runtime/child';
import { createLogger } from '@/lib/runtime/logging/log';
import { projectRoot } from '@/lib/runtime/project';
import { purgeSite } from '@/lib/services/purge/create';
import { version } from '@/package.json';
import { createTestDatabase } from '@/test/support/database';
import { removeFolder, tempFolder } from '@/test/support/folders';
import { listen, visitAt } from '@/test/support/http';
import { enterEverything } from './enter';
import { API_TOKEN, pageAt, PAGES, SECRET, SHOP } from './known';
import { readTables } from './tables';

const folder = join(projectRoot, 'test/releases/fixtures', process.argv[2] ?? version);
// It fails for a name that is taken: a fixture is never made again.
await mkdir(folder);
const [database, dataDir] = [await createTestDatabase(), await tempFolder()];
const config: ChildConfig = {
  ...{ dataDir, databaseUrl: database.url, secret: SECRET, apiToken: API_TOKEN, host: '127.0.0.1', port: 0 },
  ...{
    proxyHost: '127.0.0.1',
    proxyPort: 0,
    proxyIndex: 0,
    proxyWorkers: 1,
    memoryBytes: 2 ** 24,
    diskBytes: 2 ** 26,
  },
};
const db = openDatabase(database.url);
const origin = await listen(({ url }, response) =>
  response.writeHead(200, { 'content-type': 'text/html' }).end(pageAt(url!)),
);
const proxy = await startProxy(config, { recordVisits, queueStoredPages });
const { context, siteId } = await enterEverything({ config, db, log: createLogger('record') }, origin.url);
for (const target of [...PAGES, ...PAGES]) await visitAt(proxy.port, SHOP.url + target);
await purgeSite(context, siteId, purgeRequestSchema.parse({ urls: ['/purged'] }));
await proxy.stop();

await writeFile(join(folder, 'database.json.gz'), gzipSync(JSON.stringify(await readTables(database.url))));
for (const name of ['cache', 'snapshot'])
  await writeFile(join(folder, `${name}.mdb.gz`), gzipSync(await readFile(join(dataDir, name, 'data.mdb'))));
await backUp({
  databaseUrl: database.url,
  file: join(folder, 'backup.gz'),
  secret: SECRET,
  passphrase: '',
  version,
});

origin.server.close();
await db.$disconnect();
await Promise.all([database.drop(), removeFolder(dataDir)]);
