import { expect, test } from 'vitest';
import { USER_AGENTS } from '@/lib/cache/request/devices';
import { WARM_PATH } from '@/lib/contracts/jobs/warm';
import { controlToken } from '@/lib/runtime/secrets/secrets';
import { eventually } from '@/test/support/wait';
import { answer, barrier, SECRET, useRig } from './rig';

const rig = useRig();

test('a warmed variant is a hit for its visitors, and only they are counted', async () => {
  const site = await rig.addSite({
    origin: answer({ xkey: 'a' }),
    settings: { cache: { devices: 'mobile', varyCookies: 'c' } },
  });
  const wanted = { target: '/p', device: 'mobile', cookie: 'c=1', includeBody: true } as const;
  expect(await site.warm(wanted)).toMatchObject({
    result: 'stored',
    status: 200,
    flags: ['a'],
    body: 'response 1',
  });
  expect((await site.warm(wanted)).result).toBe('fresh');
  expect(site.seen.map(({ headers }) => headers['user-agent'])).toEqual([
    expect.stringContaining('Warmfront'),
  ]);
  expect(await site.why('/p', { 'user-agent': USER_AGENTS.mobile, cookie: 'c=1' })).toBe('hit fresh');
  await site.get('/p?passes');

  const totals = `SELECT outcome, sum(requests)::int AS requests, sum(bytes)::int AS bytes FROM stat_bucket WHERE site_id = $1 GROUP BY 1 ORDER BY 1`;
  await eventually(async () =>
    expect(await rig.connection.sql(totals, [site.id])).toEqual([
      { outcome: 'hit', requests: 1, bytes: 10 },
      { outcome: 'pass', requests: 1, bytes: 10 },
    ]),
  );
});

test('a rebuild replaces the page while its old copy is still a hit', async () => {
  const site = await rig.addSite();
  await site.get();
  const [arrived, release] = [barrier(), barrier()];
  site.origin = (_request, response) => (arrived.open(), release.opened.then(() => response.end('new')));
  const rebuilt = site.warm({ target: '/', renewBefore: Date.now() + 1 });
  await arrived.opened;
  expect(await site.get()).toMatchObject({ cache: 'hit', text: 'response 1' });
  release.open();
  expect((await rebuilt).result).toBe('stored');
  expect(await site.get()).toMatchObject({ cache: 'hit', text: 'new' });
});

test('what cannot be warmed comes with its reason', async () => {
  const site = await rig.addSite({ origin: answer({ 'retry-after': '7' }, 429) });
  expect(await site.warm({ target: '/?x' })).toMatchObject({
    result: 'uncacheable',
    reason: 'unknown-query',
  });
  expect(await site.warm({ target: '/a' })).toMatchObject({ result: 'failed', status: 429, retryAfter: '7' });
  site.origin = answer({ 'set-cookie': 's=1' });
  expect(await site.warm({ target: '/b', includeBody: true })).toMatchObject({
    result: 'uncacheable',
    reason: 'set-cookie',
    body: 'response 2',
  });
  site.origin = (_request, response) => response.write('never ends');
  expect(await site.warm({ target: '/c', timeoutMs: 200 })).toMatchObject({
    result: 'failed',
    reason: 'origin-timeout',
  });
});

test('visitors cannot warm', async () => {
  const site = await rig.addSite();
  const body = JSON.stringify({ siteId: site.id, target: '/' });
  expect(
    (await site.get(WARM_PATH, { authorization: 'Bearer guess' }, { method: 'POST', body })).status,
  ).toBe(403);
  expect(site.seen).toEqual([]);
});

test('a command that is too large, or not JSON, is refused with its cause', async () => {
  const site = await rig.addSite();
  const send = async (body: string) => {
    const headers = { authorization: `Bearer ${controlToken(SECRET)}` };
    const { status, text } = await site.get(WARM_PATH, headers, { method: 'POST', body });
    return `${status} ${text.trim()}`;
  };
  const command = JSON.stringify({ siteId: site.id, target: '/' });
  expect(await send(command + ' '.repeat(32 * 2 ** 20))).toBe('413 A command may have 32 MB at most.');
  expect(await send(command.slice(1))).toBe('400 A command must be whole, and JSON.');
  expect(site.seen).toEqual([]);
});
