import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { USER_AGENTS } from '@/lib/cache/request/devices';
import { sqlOf } from '@/lib/db/client';
import { cleanUpOptimizations } from '@/lib/optimize/jobs/maintenance';
import { Optimizer } from '@/lib/optimize/jobs/optimizer';
import { endJob, nextBatch, offerOptimizations, startJob } from '@/lib/optimize/jobs/queue';
import { resultFlags } from '@/lib/optimize/plan/plan';
import { BrowserPool } from '@/lib/optimize/browser/browser-pool';
import { createLogger } from '@/lib/runtime/logging/log';
import { answer, SECRET, type TestSite } from '@/test/proxy/rig';
import { BROWSER_CACHE } from '@/test/support/browser';
import { eventually } from '@/test/support/wait';
import { page, useOptimizer } from './rig';

const { rig, db, addSite, finish, jobs, queued, work } = useOptimizer();
vi.setConfig({ testTimeout: 180_000 });

const CSS = '.post{color:red}.wide{color:blue}.never{color:green}';
const post = (id: number, more = '') => page(`<p class="post postid-${id} ${more}">Post ${id}</p>`);
const blog = () => ({ '/1': post(1), '/2': post(2), '/3': post(3), '/site.css': CSS });
const inlined = async (site: TestSite, target: string, headers = {}) =>
  /<style[^>]*>(.*?)<\/style>/.exec((await site.get(target, headers)).text)?.[1];
const pageFetches = (site: TestSite) => site.seen.filter(({ url }) => !url!.includes('.')).length;

function countChecks() {
  const spy = vi.spyOn(BrowserPool.prototype, 'use');
  onTestFinished(() => spy.mockRestore());
  return () => spy.mock.calls.length;
}

test('a visitor whom a key check sends to the origin gets the optimised page too', async () => {
  const site = await addSite(blog(), { cache: { keyChecks: true } });
  await site.get('/1');
  await finish(site);
  const checked = await eventually(async () => {
    const visit = await site.get('/1', { 'x-unheard-of': '1' });
    return visit.reason === 'key-check' && visit;
  });
  expect(checked.text).toContain('.post{color:red}</style>');
});

test('visitors get the original until its job completes, then the result with no miss, and a template is checked once', async () => {
  const checks = countChecks();
  const site = await addSite(blog(), { cache: { devices: 'mobile' } });
  const phone = { 'user-agent': USER_AGENTS.mobile };
  for (const [target, headers] of [
    ['/1', {}],
    ['/1', phone],
    ['/2', {}],
  ] as const)
    await site.get(target, headers);
  await site.get('/site.css');
  await queued(site, 3);
  const before = await site.get('/1');
  expect(before).toMatchObject({ cache: 'hit', text: post(1) });

  const done = await finish(site);
  expect(done.map(({ target, device, state }) => `${target} ${device} ${state}`).sort()).toEqual([
    '/1 desktop completed',
    '/1 mobile completed',
    '/2 desktop completed',
  ]);
  expect(done[0]!.plan).toMatchObject({ bytesBefore: CSS.length, bytesAfter: '.post{color:red}'.length });
  expect(await site.get('/1', { 'if-none-match': before.headers.etag! })).toMatchObject({
    status: 200,
    cache: 'hit',
  });
  expect([await inlined(site, '/1'), await inlined(site, '/1', phone), await inlined(site, '/2')]).toEqual(
    Array(3).fill('.post{color:red}'),
  );
  expect(pageFetches(site)).toBe(3);
  expect(await inlined(site, '/3')).toBe('.post{color:red}');
  expect([(await finish(site)).length, checks()]).toEqual([4, 1]);
});

test('a post that gains a class is never served with the old used CSS', async () => {
  const files = blog();
  const site = await addSite(files);
  await site.get('/1');
  await finish(site);
  files['/1'] = post(1, 'wide');
  await site.purge({ urls: ['/1'] });
  expect((await site.get('/1')).text).toBe(files['/1']);
  await finish(site);
  expect(await inlined(site, '/1')).toBe('.post{color:red}.wide{color:blue}');
});

test('a purge withdraws used CSS at once, and it is checked again only if a file has changed', async () => {
  const checks = countChecks();
  const files = blog();
  const site = await addSite(files);
  await site.get('/1');
  await finish(site);
  for (const [purge, cache] of [
    [{ all: true }, 'miss'],
    [{ flags: [resultFlags.all] }, 'hit'],
  ] as const) {
    await site.purge(purge);
    expect(await site.get('/1')).toMatchObject({ cache, text: post(1) });
    await finish(site);
    expect([await inlined(site, '/1'), checks()]).toEqual(['.post{color:red}', 1]);
  }
  files['/site.css'] = '.post{color:pink}';
  await site.purge({ urls: ['/site.css'] });
  expect([await inlined(site, '/1'), await inlined(site, '/2')]).toEqual([undefined, undefined]);
  await queued(site, 2);
  await finish(site);
  expect([await inlined(site, '/1'), checks()]).toEqual(['.post{color:pink}', 2]);
});

test('switching the optimiser on and off changes stored pages without a fetch', async () => {
  const site = await addSite(blog(), { css: { mode: 'off' } });
  await site.get('/1');
  await site.patch({ css: { mode: 'remove-unused' } });
  await site.get('/1');
  await finish(site);
  expect(await inlined(site, '/1')).toBe('.post{color:red}');
  await site.patch({ optimizer: { excludePaths: '/1' } });
  expect(await site.get('/1')).toMatchObject({ cache: 'hit', text: post(1) });
  expect(pageFetches(site)).toBe(1);
});

test('with page caching off, each page comes from the origin and is still optimised', async () => {
  const files = blog();
  const site = await addSite(files, { cache: { enabled: false } });
  expect(await site.get('/1')).toMatchObject({ reason: 'cache-off', text: post(1) });
  await finish(site);
  files['/1'] = post(7);
  expect(await site.get('/1')).toMatchObject({
    reason: 'cache-off',
    text: expect.stringMatching(/\{color:red\}.*Post 7/s),
  });
  expect((await site.get('/1', { 'accept-encoding': 'gzip' })).headers['content-encoding']).toBe('gzip');
  expect((await site.get('/1', { cookie: 'session=1' })).text).toBe(post(7));
});

test("a signed-in visitor's copy is never read by the worker", async () => {
  const site = await addSite(blog(), { cache: { signedIn: 'per-visitor', signedInCookies: 'user' } });
  await site.get('/1', { cookie: 'user=anna' });
  await site.get('/2');
  await queued(site);
  expect((await jobs(site)).map(({ target }) => target)).toEqual(['/2']);
});

describe('failures', () => {
  test('a page that would look different is retried three times, then stays as it is with the reason', async () => {
    // Its script looks for a linked stylesheet, so no plan can pass.
    const counting = (id: number) =>
      page(
        `<p class="post postid-${id}"></p><script>document.body.append(document.querySelector('link') ? 'Linked' : 'Inlined')</script>`,
      );
    const site = await addSite({ '/1': counting(1), '/2': counting(2), '/site.css': CSS });
    await site.get('/1');
    await queued(site);
    await work(site);
    expect(await jobs(site)).toMatchObject([
      { state: 'pending', attempts: 1, reason: 'looks-different', retryAt: expect.any(Date) },
    ]);
    const [job] = await finish(site);
    expect(job).toMatchObject({
      state: 'failed',
      attempts: 4,
      reason: 'looks-different',
      detail: expect.stringMatching(/"Linked" is missing|"Inlined" shows/),
    });
    expect((job!.plan!.report as any).pictures).toHaveLength(1);

    const checks = countChecks();
    await site.purge({ urls: ['/1'] });
    for (const id of [1, 2]) expect((await site.get(`/${id}`)).text).toBe(counting(id));
    expect(await finish(site)).toMatchObject([
      { state: 'failed', attempts: 4 },
      { state: 'failed', attempts: 1, reason: 'looks-different' },
    ]);
    expect(checks()).toBe(0);
  });

  test.each([
    ['csp', { 'content-security-policy': "default-src 'self'" }],
    ['no-transform', { 'cache-control': 'no-transform' }],
  ])('%s is not retried', async (reason, headers) => {
    const site = await addSite({
      '/': (_request, response) =>
        response.writeHead(200, { 'content-type': 'text/html', ...headers }).end(post(1)),
      '/site.css': CSS,
    });
    await site.get();
    expect(await finish(site)).toMatchObject([{ state: 'failed', attempts: 1, reason }]);
    expect((await site.get()).text).toBe(post(1));
  });

  test("one page's policy does not fail the others of its template", async () => {
    const headers = { 'content-type': 'text/html', 'content-security-policy': "style-src 'self'" };
    const site = await addSite({
      ...blog(),
      '/strict': (_request, response) => response.writeHead(200, headers).end(post(1)),
    });
    for (const target of ['/strict', '/strict', '/1']) await site.get(target);
    await queued(site, 2);
    const ends = (await finish(site)).map(({ target, state }) => `${target} ${state}`);
    expect(ends.sort()).toEqual(['/1 completed', '/strict failed']);
  });

  test('a page that hangs the browser is cut off, and the next job gets a new one', async () => {
    const site = await addSite(
      { ...blog(), '/hangs': page('<script>for(;;);</script>') },
      { optimizer: { timeoutSeconds: 3 } },
    );
    await site.get('/hangs');
    await queued(site);
    await work(site);
    expect(await jobs(site)).toMatchObject([{ state: 'pending', attempts: 1, reason: 'timeout' }]);
    await db().optimizationJob.deleteMany({ where: { siteId: site.id } });
    await site.patch({ optimizer: null });
    await site.get('/1');
    expect(await finish(site)).toMatchObject([{ state: 'completed' }]);
  });

  test('without a browser, jobs wait and the site says what to install', async () => {
    vi.stubEnv('WARMFRONT_CHROMIUM', '/bin/false');
    const optimizer = new Optimizer({
      db: db(),
      secret: SECRET,
      cacheDir: BROWSER_CACHE,
      stopping: new AbortController().signal,
      log: createLogger('test'),
    });
    onTestFinished(() => (vi.unstubAllEnvs(), optimizer.close()));
    const site = await addSite(blog());
    await site.get('/1');
    await queued(site);
    await optimizer.runSite(site.id, () => false);
    expect(await jobs(site)).toMatchObject([{ state: 'pending', attempts: 0 }]);
    expect((await db().optimizerSite.findUnique({ where: { siteId: site.id } }))!.problem).toMatch(
      /Install Chromium/,
    );
  });

  test("a dead worker's jobs come back, but not for ever", async () => {
    const site = await addSite({ '/1': answer(), '/2': answer() });
    for (const target of ['/1', '/2']) await site.get(target);
    await queued(site, 2);
    await db()
      .$executeRaw`UPDATE optimization_job SET state = 'inProgress', attempts = CASE target WHEN '/1' THEN 1 ELSE 4 END WHERE site_id = ${site.id}`;
    await db().optimizerSite.update({
      where: { siteId: site.id },
      data: { leaseOwner: 'dead', leaseUntil: new Date(Date.now() + 60_000) },
    });
    expect(await offerOptimizations(sqlOf(db()))).not.toContain(site.id);
    await db().optimizerSite.update({ where: { siteId: site.id }, data: { leaseUntil: new Date(0) } });
    expect(await offerOptimizations(sqlOf(db()))).toContain(site.id);
    await work(site);
    expect(await jobs(site)).toMatchObject([
      { state: 'completed' },
      { state: 'failed', reason: 'interrupted' },
    ]);
  });
});

test('a page that is stored again while its job runs gets another', async () => {
  const site = await addSite({ '/': answer() });
  await site.get();
  await queued(site);
  const { sql } = rig.connection;
  const job = (await startJob(sql, String((await jobs(site))[0]!.id)))!;
  await site.purge({ urls: ['/'] });
  await site.get();
  await eventually(async () => (await jobs(site))[0]!.storedAt > new Date(job.storedAt));
  await endJob(sql, job, { type: 'completed', planId: 'older' }, 1);
  expect(await jobs(site)).toMatchObject([{ state: 'pending', attempts: 0 }]);
});

test('the most visited pages go first', async () => {
  const site = await addSite(blog());
  for (const target of ['/1', '/2', '/3', '/3', '/3', '/2']) await site.get(target);
  await queued(site, 3);
  const targets = new Map((await jobs(site)).map(({ id, target }) => [String(id), target]));
  await eventually(async () =>
    expect((await nextBatch(rig.connection.sql, site.id, 2)).map((id) => targets.get(id))).toEqual([
      '/3',
      '/2',
    ]),
  );
});

test('equal CSS is stored once, and what nothing uses is cleaned up', async () => {
  const css = '.post{order:12345}';
  const [kept, dropped] = [
    await addSite({ ...blog(), '/site.css': css }),
    await addSite({ '/1': post(99), '/site.css': css }),
  ];
  for (const site of [kept, dropped]) await site.get('/1').then(() => finish(site));
  const [keptAssets, droppedAssets] = [
    (await jobs(kept))[0]!.plan!.assets,
    (await jobs(dropped))[0]!.plan!.assets,
  ];
  expect(await db().asset.count({ where: { bytes: Buffer.from(css) } })).toBe(1);

  await db().optimizationJob.deleteMany({ where: { siteId: dropped.id } });
  await db().pagePlan.updateMany({ data: { usedAt: new Date(0) } });
  await db().asset.updateMany({ data: { savedAt: new Date(0) } });
  await cleanUpOptimizations(sqlOf(db()));
  const left = await db().asset.findMany({ where: { hash: { in: [...keptAssets, ...droppedAssets] } } });
  expect(left.map(({ hash }) => hash).sort()).toEqual(keptAssets.toSorted());
  expect(droppedAssets.some((hash) => !keptAssets.includes(hash))).toBe(true);
});
