import { spawnSync } from 'node:child_process';
import { readFile, rm, truncate, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { numbered } from '@/test/preload/rig';
import { removeFolder, tempFolder } from '@/test/support/folders';
import type { Product, ProductOptions } from '@/test/support/product';
import { eventually, freePort } from '@/test/support/wait';
import { editions, outcomes, startCrowd } from './crowd';
import { kill, START, useMachines } from './rig';

const rig = useMachines();
const PAGES = numbered(12);
const PAGE_BYTES = 4096;

async function machine() {
  const dataDir = await tempFolder();
  let running: Product | undefined;
  onTestFinished(() => Promise.resolve(running?.stop()).then(() => removeFolder(dataDir)));
  return {
    dataDir,
    async restart(options: ProductOptions = {}, meanwhile?: () => Promise<unknown>) {
      await running?.stop();
      await meanwhile?.();
      return (running = await rig.startMachine('proxy', { dataDir, ...options }));
    },
  };
}

async function change(file: string, edit: (bytes: Buffer) => unknown) {
  const bytes = await readFile(file);
  edit(bytes);
  await writeFile(file, bytes);
}

const withoutDatabase = async () => ({
  env: { DATABASE_URL: `postgres://x@127.0.0.1:${await freePort()}/x` },
});

const DAMAGE = {
  overwritten: (file: string) => change(file, (bytes) => bytes.fill('not a database')),
  'cut short': (file: string) => truncate(file, 3 * PAGE_BYTES),
  'blank behind its header': (file: string) => change(file, (bytes) => bytes.fill(0, 2 * PAGE_BYTES)),
};

test('damaged files are rebuilt while visitors get whole pages, and a changed byte costs one page', async () => {
  const site = await rig.addSite({ purge: { cutOffSeconds: 3600 } }, { padding: 500 });
  const { dataDir, restart } = await machine();
  await site.caches(await restart(), PAGES);
  for (const [name, damage] of Object.entries(DAMAGE)) {
    const proxy = await restart({}, () =>
      Promise.all(['cache', 'snapshot'].map((folder) => damage(join(dataDir, folder, 'data.mdb')))),
    );
    const crowd = startCrowd(PAGES, (target) => proxy.visit(site.url + target));
    await crowd.next();
    expect(editions(await crowd.leave()), name).toEqual(['first']);
    expect(proxy.output(), name).toMatch(/damaged/);
  }

  // Only the rebuilt files can tell this start of the site and its pages.
  const proxy = await restart(await withoutDatabase(), () =>
    change(join(dataDir, 'cache/data.mdb'), (bytes) => {
      const stored = gzipSync(site.page('/post-3/').body);
      for (let at; (at = bytes.indexOf(stored)) >= 0;) bytes.write('worst', at + 20);
    }),
  );
  expect(await proxy.visit(`${site.url}/post-3/`)).toMatchObject({
    cache: 'miss',
    text: site.page('/post-3/').body,
  });
  expect(await site.caches(proxy, PAGES)).toEqual(['hit']);
});

test('a file that is cut short under a running proxy ends it once, and a crash with sound files loses nothing', async () => {
  const site = await rig.addSite();
  const { dataDir, restart } = await machine();
  const proxy = await restart();
  await site.caches(proxy, PAGES);
  const crowd = startCrowd(numbered(40), (target) => proxy.visit(site.url + target));
  await truncate(join(dataDir, 'cache/data.mdb'), PAGE_BYTES);
  await proxy.printed(/cache were damaged/);
  await eventually(async () => expect(outcomes(await crowd.next(40))).toEqual(['200 hit fresh']));
  expect(editions((await crowd.leave()).filter(({ page }) => page))).toEqual(['first']);

  expect(kill(proxy, /proxy\.js/, 'SIGABRT')).toBe(1);
  await proxy.printed(/killed by SIGABRT/);
  expect(await eventually(() => proxy.visit(site.url + PAGES[0]))).toMatchObject({ cache: 'hit' });
});

/** Runs a command with a small disk of its own at `folder`, which nothing else on the machine sees. */
const onSmallDisk = (folder: string) => [
  'unshare',
  '-rm',
  'sh',
  '-c',
  'mount -t tmpfs -o size=8m tmpfs "$0" && exec "$@"',
  folder,
];

test('on a full disk pages are kept in memory and purges hold, and the disk is used again once it has room', async ({
  skip,
}) => {
  const { dataDir, restart } = await machine();
  const [program, ...args] = onSmallDisk(dataDir);
  skip(spawnSync(program!, [...args, 'true']).status !== 0, 'this system allows no private mount');
  const site = await rig.addSite({}, { padding: 5000 });
  const proxy = await restart({ command: [...onSmallDisk(dataDir), ...START] });
  const filler = `/proc/${proxy.child.pid}/root${dataDir}/filler`;
  const crowd = startCrowd(PAGES, (target) => proxy.visit(site.url + target));
  await crowd.next();

  await expect(writeFile(filler, Buffer.alloc(9 * 2 ** 20))).rejects.toThrow('ENOSPC');
  site.edition = 'second';
  expect((await site.purge()).unconfirmed).toEqual([]);
  expect(editions(await crowd.next())).toEqual(['second']);
  // Small pages can fit in room that the file already has.
  await eventually(async () => {
    await site.caches(proxy, [`/more-${performance.now()}`]);
    expect(proxy.output()).toMatch(/The cache store failed/);
  });
  expect(await site.caches(proxy, ['/new', '/new'])).toEqual(['miss', 'hit']);

  await rm(filler);
  await proxy.printed(/Following the change log works again/);
  await eventually(async () => {
    const target = `/later-${performance.now()}`;
    await site.caches(proxy, [target]);
    await sleep(100);
    const file = await readFile(join(filler, '../cache/data.mdb'));
    expect(file.includes(gzipSync(site.page(target).body))).toBe(true);
  });
  expect(editions(await crowd.leave())).toEqual(['first', 'second']);
  expect(proxy.errors()).not.toMatch(/The proxy stopped/);
});

test('a log that cannot be written stops nothing', async () => {
  const site = await rig.addSite();
  const proxy = await rig.launchMachine('proxy', {
    command: ['sh', '-c', 'exec "$@" >/dev/full', 'sh', ...START],
  });
  onTestFinished(() => proxy.stop());
  await eventually(() => site.caches(proxy, PAGES));
  const crowd = startCrowd(PAGES, (target) => proxy.visit(site.url + target));
  // A failing origin is logged.
  site.origin.routes.set('/broken', (request) => void request.socket.destroy());
  expect((await proxy.visit(`${site.url}/broken`)).status).toBe(502);
  await crowd.next();
  expect(outcomes(await crowd.leave())).toEqual(['200 hit fresh']);
});
