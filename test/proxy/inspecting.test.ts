import fc from 'fast-check';
import { expect, test } from 'vitest';
import { USER_AGENTS } from '@/lib/cache/request/devices';
import { INSPECT_PATH, cacheDecisionSchema } from '@/lib/contracts/cache/inspection';
import { command } from './control';
import { answer, type TestSite, useRig } from './rig';

const rig = useRig();

async function inspect(site: TestSite, target: string, more: object = {}) {
  return cacheDecisionSchema.parse(
    await command(rig, INSPECT_PATH, { siteId: site.id, target, fetch: false, ...more }),
  );
}

test('it foretells what the next visit gets, whatever came before', async () => {
  const site = await rig.addSite({
    preset: 'woocommerce',
    settings: {
      cache: {
        devices: 'mobile',
        excludePaths: ['/offers/*'],
        varyCookies: ['currency'],
        varyQuery: ['lang'],
      },
    },
  });
  const visit = fc.record({
    path: fc.constantFrom('/', '/a/', '/a/', '/offers/1', '/cart/'),
    query: fc.constantFrom('', '', '?utm_source=x', '?lang=de', '?other=1', '?s=mug'),
    cookie: fc.constantFrom('', '', '_ga=1', 'currency=EUR', 'wp-postpass_1=x', 'warmfront.session=x'),
    device: fc.constantFrom('desktop', 'mobile', 'tablet' as const),
    purge: fc.integer({ min: 0, max: 30 }).map((roll) => roll === 7),
  });
  const seen = new Set<string>();
  for (const { path, query, cookie, device, purge } of fc.sample(visit, { seed: 7, numRuns: 150 })) {
    if (purge) await site.purge({ all: true });
    const { outcome, reason } = await inspect(site, path + query, { cookie, device });
    const headers = { 'user-agent': USER_AGENTS[device], ...(cookie && { cookie }) };
    expect(await site.why(path + query, headers)).toBe(`${outcome} ${reason}`);
    seen.add(reason);
  }
  expect([...seen]).toEqual(
    expect.arrayContaining(['fresh', 'purged', 'new-variant', 'search', 'private-cookie']),
  );
});

test.each([
  ['/offers/today/', '', 'cache.excludePaths', '/offers/*'],
  ['/de/checkout/', '', 'cache.privatePaths', '*/checkout/*'],
  ['/?add-to-cart=4', '', 'cache.privateQuery', 'add-to-cart'],
  ['/', '_ga=1; member_7=x', 'cache.bypassCookies', 'member_*'],
  ['/', 'wp_woocommerce_session_a=x', 'cache.privateCookies', 'wp_woocommerce_session_*'],
  ['/?colour=red', '', 'cache.varyQuery', null],
])('%s with cookies "%s" is put down to %s', async (target, cookie, setting, line) => {
  const cache = { excludePaths: ['/jobs/', '/offers/*'], bypassCookies: ['beta', 'member_*'] };
  const site = await rig.addSite({ preset: 'woocommerce', settings: { cache } });
  expect(await inspect(site, target, { cookie })).toMatchObject({
    outcome: 'pass',
    key: null,
    rule: { setting, line },
  });
});

test('it describes the copy, names what shaped the key, and returns no cookie value', async () => {
  const site = await rig.addSite({
    origin: answer({ 'surrogate-key': 'mug sale' }),
    settings: {
      cache: {
        varyCookies: ['currency'],
        varyQuery: ['lang'],
        overrides: [{ flag: 'sale', lifespanSeconds: 600 }],
      },
    },
  });
  const cookie = '_ga=first-secret; currency=second-secret';
  await site.get('/mug?lang=de', { cookie });
  await site.get('/mug?lang=de');
  const verdict = await inspect(site, '/mug?utm_source=x&lang=de', { cookie });
  expect(verdict).toMatchObject({
    outcome: 'hit',
    rule: { setting: 'cache.overrides', line: 'sale' },
    key: { host: site.host, target: '/mug?lang=de', variant: expect.stringMatching(/^cookies=/) },
    cookies: [
      { name: '_ga', effect: 'ignored' },
      { name: 'currency', effect: 'key' },
    ],
    parameters: [
      { name: 'utm_source', effect: 'ignored' },
      { name: 'lang', effect: 'key' },
    ],
    copy: { state: 'fresh', flags: ['mug', 'sale'], bytes: { identity: 10 } },
    otherCopies: [{ variant: '', state: 'fresh' }],
  });
  expect(Date.parse(verdict.copy!.freshUntil!) - Date.parse(verdict.copy!.storedAt)).toBe(600_000);
  expect(JSON.stringify(verdict)).not.toContain('secret');
  expect(site.seen).toHaveLength(2);
});

test('a purged copy is gone, and an expired one is in grace', async () => {
  const site = await rig.addSite();
  await Promise.all([site.get('/a'), site.get('/b')]);
  expect((await inspect(site, '/a')).rule).toEqual({ setting: 'cache.lifespanSeconds', line: null });
  await site.purge({ urls: ['/a'] });
  await site.purge({ urls: ['/b'], mode: 'expire' });
  expect(await inspect(site, '/a')).toMatchObject({ outcome: 'miss', reason: 'purged', copy: null });
  expect(await inspect(site, '/b')).toMatchObject({
    outcome: 'grace',
    copy: { state: 'expired', secondsLeft: 0 },
  });
});

test('told to fetch, it stores the page or says why the response cannot be stored', async () => {
  const site = await rig.addSite();
  expect(await inspect(site, '/', { fetch: true })).toMatchObject({
    outcome: 'hit',
    fetched: { result: 'stored', status: 200 },
  });
  site.origin = answer({ 'set-cookie': 'session=1' });
  expect(await inspect(site, '/form', { fetch: true })).toMatchObject({
    outcome: 'pass',
    reason: 'set-cookie',
    rule: { setting: 'cache.dropSetCookies' },
  });
});
