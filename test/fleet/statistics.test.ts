import { readFile } from 'node:fs/promises';
import { expect, it } from 'vitest';
import { pruneSamples } from '@/lib/preload/queue/samples';
import { rollUpStatistics } from '@/lib/scheduler/rollup';
import { getRangeStats } from '@/lib/services/stats/get';
import { recordDuration } from '@/lib/stats/histogram';
import { rollUpSpans } from '@/lib/stats/roll-up';
import { saveSpans } from '@/lib/stats/save-spans';
import { Spans } from '@/lib/stats/spans';
import { TOP_KEYS, TopList } from '@/lib/stats/top-list';
import { answer } from '@/test/proxy/rig';
import { eventually } from '@/test/support/wait';
import { useServices } from './rig';

const { rig, context, figures } = useServices();
const HOUR = 3_600_000;

it("reports a site's traffic, causes, timings and stored bytes, and keeps no visitor's values", async () => {
  const site = await rig.addSite({ settings: { cache: { varyQuery: ['lang'] } } });
  site.origin = (request, response, count) =>
    answer(request.url === '/login' ? { 'set-cookie': 'sid=SECRET; Path=/' } : {})(request, response, count);
  for (const target of ['/', '/', '/', '/a?lang=SECRET', '/?token=SECRET', '/login']) await site.get(target);
  for (const cookie of ['foo=SECRET', 'foo=SECRET; bar=SECRET']) await site.get('/', { cookie });

  await eventually(async () => {
    const stats = await getRangeStats(context, site.id, '1h');
    expect(stats.reasons.filter(({ outcome }) => outcome === 'pass')).toMatchObject([
      {
        reason: 'unknown-cookie',
        causes: [
          {
            kind: 'cookie',
            name: 'foo',
            requests: 2,
            ignore: { setting: 'cache.ignoreCookies', done: false },
          },
          { name: 'bar', requests: 1 },
        ],
      },
      { reason: 'set-cookie', causes: [{ name: 'sid', ignore: undefined }] },
      { reason: 'unknown-query', causes: [{ kind: 'parameter', name: 'token' }] },
    ]);
    expect(stats.missedUrls.map(({ url }) => url)).toEqual(['/', '/a?lang=*']);
    expect(Object.values(stats.timings).every((ms) => ms! > 0)).toBe(true);
    expect(await figures(site.id)).toMatchObject({
      totals: { hit: 2, miss: 2, grace: 0, pass: 4 },
      cacheBytes: 20,
      cache: { entries: 2 },
      originHealth: { state: 'healthy', requests: 6, failures: 0 },
    });
  });
  const { trend, cache } = await figures(site.id);
  expect(trend.reduce((sum, requests) => sum + requests)).toBe(8);
  expect(cache!.bytes).toBeGreaterThanOrEqual(20);
  expect(JSON.stringify(await rig.connection.sql(`SELECT * FROM stat_top`))).not.toMatch(/SECRET|127\.0/);
});

it('tells a failing origin from an erring one, and says why', async () => {
  const [down, erring] = [await rig.addSite(), await rig.addSite()];
  down.server.close();
  erring.origin = (request, response, count) => answer({}, count === 1 ? 503 : 200)(request, response, count);
  await down.get();
  for (const target of ['/a', '/b', '/c']) await erring.get(target);
  await eventually(async () => {
    expect((await figures(down.id)).originHealth).toMatchObject({
      state: 'failing',
      cause: expect.stringContaining('refused'),
    });
    expect((await figures(erring.id)).originHealth).toMatchObject({
      state: 'degraded',
      requests: 3,
      failures: 1,
      cause: 'The origin answered with status 503.',
    });
  });
});

it('shows the same figures in every range after a roll-up, from bounded rows', async () => {
  const site = await rig.addSite();
  const { sql } = rig.connection;
  const spans = new Spans();
  const now = Date.now();
  for (const age of [0.1, 0.6, 5, 72, 400, 1000]) {
    for (let index = 0; index < 30; index++) {
      const span = spans.of(site.id, now - age * HOUR - index * 5000);
      Object.assign(span, { hit: span.hit + 1, savedMs: span.savedMs + 100 });
      recordDuration(span.originTimes, index < 27 ? 100 : 2000);
      const list = (span.causes.miss ??= new TopList());
      for (let flood = 0; flood < 60; flood++)
        list.add(flood < 5 ? 'expired /popular' : `not-cached /${age}/${index}/${flood}`);
    }
  }
  // Twice, so that rows are added to as well as made.
  const batch = spans.take();
  await saveSpans(sql, batch);
  await saveSpans(sql, batch);

  const read = () =>
    Promise.all(
      (['15m', '1h', '24h', '7d', '30d'] as const).map(async (range) => {
        const { savedMs, timings, missedUrls } = await getRangeStats(context, site.id, range);
        return {
          savedMs,
          timings,
          top: missedUrls[0]?.requests,
          hit: (await figures(site.id, { range })).totals.hit,
        };
      }),
    );
  const expected = [1, 2, 3, 4, 5].map((ages) => ({
    savedMs: ages * 6000,
    timings: { cacheP50: null, cacheP95: null, originP50: 91.2, originP95: 1840 },
    top: ages * 300,
    hit: ages * 60,
  }));
  expect(await read()).toEqual(expected);
  await rollUpSpans(sql);
  await rollUpStatistics(sql);
  expect(await read()).toEqual(expected);
  const lists = await sql<{ seconds: number; counts: object }>(
    `SELECT seconds, counts FROM stat_top WHERE site_id = $1 ORDER BY starts_at`,
    [site.id],
  );
  expect([...new Set(lists.map(({ seconds }) => seconds))]).toEqual([43_200, 10_800, 1800, 60, 10]);
  expect(Math.max(...lists.map(({ counts }) => Object.keys(counts).length))).toBe(TOP_KEYS);
});

it("keeps the queue's peaks for a month, and carries its depth through quiet steps", async () => {
  const site = await rig.addSite();
  const { sql } = rig.connection;
  await sql(
    `INSERT INTO preload_sample SELECT $1, date_bin('12 hours', now() - age::interval, 'epoch') + place * interval '1 minute', waiting, 0, 0, 0
     FROM unnest(ARRAY['10 days', '50 days']) AS age, unnest(ARRAY[10, 900, 40, 7]) WITH ORDINALITY AS sample(waiting, place)`,
    [site.id],
  );
  await pruneSamples(sql);
  const kept = await sql<{ waiting: number }>(
    `SELECT waiting FROM preload_sample WHERE site_id = $1 ORDER BY at`,
    [site.id],
  );
  expect(kept.map(({ waiting }) => waiting)).toEqual([7, 900, 7]);
  const { series } = await getRangeStats(context, site.id, '30d');
  expect(series.map(({ queue }) => queue).filter((depth) => depth !== 7)).toEqual([900]);
});

it('carries statistics from before the upgrade into the fleet view', async () => {
  const site = await rig.addSite();
  const { sql } = rig.connection;
  await sql(
    `INSERT INTO stat_bucket SELECT $1, date_bin('300 seconds', now() - interval '5 hours', 'epoch'), 300, outcome, reason, 3, 100, 0
     FROM (VALUES ('hit', 'fresh'), ('hit', 'collapsed'), ('pass', 'method')) AS old(outcome, reason)`,
    [site.id],
  );
  const migration = await readFile('prisma/migrations/0006_fleet/migration.sql', 'utf8');
  await sql(
    `${migration.slice(migration.indexOf('INSERT INTO')).replace(/;\s*$/, '')} ON CONFLICT DO NOTHING`,
  );
  expect(await figures(site.id)).toMatchObject({
    totals: { hit: 6, miss: 0, grace: 0, pass: 3 },
    cacheBytes: 200,
  });
  expect(await getRangeStats(context, site.id, '24h')).toMatchObject({
    totals: { hit: 6 },
    timings: { cacheP50: null },
  });
});
