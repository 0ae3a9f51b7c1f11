import { createHmac } from 'node:crypto';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { parseInput } from '@/lib/contracts/api/problem';
import { targetInputSchema } from '@/lib/contracts/sites/downstream';
import { sqlOf } from '@/lib/db/client';
import { offerTargets, readUnsentPurges } from '@/lib/downstream/follow';
import { advanceLog, logPurges } from '@/lib/purge/log';
import { purgeTags } from '@/lib/purge/tags';
import { tasks } from '@/lib/scheduler/tasks';
import { deleteTarget } from '@/lib/services/downstream/delete';
import { replaceTarget } from '@/lib/services/downstream/replace';
import { numbered, useRig } from '@/test/preload/rig';
import { visitAt } from '@/test/support/http';
import { describeWithVarnish, startVarnish } from '@/test/support/varnish';
import { eventually, freePort } from '@/test/support/wait';
import { startCloudflare, TOKEN } from './cloudflare';
import { addSite, SECRET, startReceiver } from './rig';

const rig = useRig({ workers: 2 });

describe('responses', () => {
  test('carry tags only while the site has a target, and no lifetime until one is chosen', async () => {
    const site = await addSite(rig);
    const marks = async (path = '/post-7/') => {
      const { headers } = await site.visit(path);
      return [headers['cache-tag'] !== undefined, headers['cdn-cache-control']];
    };
    expect(await marks()).toEqual([false, undefined]);
    const target = await site.addTarget({ kind: 'webhook', address: (await startReceiver()).url });
    expect(await marks()).toEqual([true, undefined]);
    expect(await marks('/post-7/?unknown=1')).toEqual([false, 'no-store']);

    await site.change({ cache: { lifespanSeconds: 600 }, purge: { downstreamSeconds: 86_400 } });
    expect((await marks())[1]).toMatch(/^max-age=(5\d\d|60[01])$/);
    site.origin.routes.set('/assembled/', (_request, response) => {
      response.writeHead(200, { 'content-type': 'text/html', 'surrogate-control': 'content="ESI/1.0"' });
      response.end('<esi:include src="/post-77/"/>');
      return undefined;
    });
    expect(await marks('/assembled/')).toEqual([false, 'no-store']);
    await site.change({ cache: { devices: 'mobile' } });
    expect(await marks()).toEqual([false, 'no-store']);
    await deleteTarget(rig.context, site.id, target.id);
    expect(await marks()).toEqual([false, undefined]);
  });
});

describe('a webhook', () => {
  async function stage() {
    const [site, receiver] = [await addSite(rig), await startReceiver()];
    const target = await site.addTarget({ kind: 'webhook', address: `${receiver.url}/hook?key=hidden` });
    await target.becomes('current');
    const selectors = () =>
      receiver.calls.slice(1).flatMap(({ body }) => body.purges.map(({ selector }: any) => selector));
    return { site, receiver, target, selectors };
  }

  test('gets purges of every source once, in order and signed, and its secrets stay hidden', async () => {
    const { site, receiver, target, selectors } = await stage();
    await site.purge({ flags: ['post:7'] });
    await site.visit('/post-7/', { method: 'PURGE', headers: { 'x-purge-token': 'token' } });
    await site.change({ cache: { devices: 'mobile' } });
    await rig.db.$transaction((tx) =>
      tasks.clear(sqlOf(tx), { name: 'Nightly', siteId: site.id, manual: false }),
    );
    await target.becomes('current');
    expect(selectors()).toEqual([
      { flags: ['post:7'] },
      { urls: [{ path: '/post-7', pairs: [] }] },
      { pages: true, static: true },
      { pages: true },
    ]);
    for (const { url, headers, raw } of receiver.calls) {
      const [, time, signature] = /^t=(\d+),v1=(\w+)$/.exec(headers['warmfront-signature'])!;
      expect(signature).toBe(createHmac('sha256', SECRET).update(`${time}.${raw}`).digest('hex'));
      expect(url).toBe('/hook?key=hidden');
    }
    const stored = await rig.sql(
      `SELECT t::text AS row FROM downstream_target t UNION SELECT a::text FROM audit_entry a`,
    );
    expect(JSON.stringify([stored, await target.status()])).not.toMatch(new RegExp(`${SECRET}|hidden`));
  });

  test('that fails holds up no purge, and gets the same delivery again', async () => {
    const { site, receiver, target, selectors } = await stage();
    receiver.status = 302;
    await site.purge({ flags: ['one'] });
    expect((await target.becomes('failing')).lastError).toBe(
      'The webhook answered 302. Redirects are not followed.',
    );
    await site.visit('/post-7/');
    await site.purge({ flags: ['post:7'] });
    expect((await site.visit('/post-7/')).text).toBe('fetch 2');

    receiver.status = 200;
    expect(await target.becomes('current')).toMatchObject({ failures: 0, lastError: null });
    expect(receiver.calls[2]!.raw).toBe(receiver.calls[1]!.raw);
    expect(selectors().at(-1)).toEqual({ flags: ['post:7'] });
  });

  test('waits for a live proxy, and repeats what went out while one was silent', async () => {
    const { site, target, selectors } = await stage();
    const [{ cursor }] = (await rig.sql<any>(`SELECT cursor::int FROM downstream_target WHERE id = $1`, [
      target.id,
    ])) as [any];
    await rig.sql(`INSERT INTO proxy_node VALUES ('slow', 'slow', '', $1::int, now() + interval '1 hour')`, [
      cursor,
    ]);
    onTestFinished(async () => void (await rig.sql(`DELETE FROM proxy_node WHERE id = 'slow'`)));
    const position = await logPurges(rig.sql, {
      purges: [{ siteId: site.id, mode: 'delete', selector: { flags: ['a'] } }],
      source: 'a test',
    });
    await eventually(
      async () =>
        (await rig.sql(`SELECT id FROM proxy_node WHERE position = $1::int`, [position])).length > 0,
    );
    expect(await offerTargets(rig.sql)).toEqual([]);
    expect(await readUnsentPurges(rig.sql, site.id, cursor)).toBeUndefined();

    await rig.sql(`UPDATE proxy_node SET seen_at = now() - interval '1 minute' WHERE id = 'slow'`);
    await target.becomes('current');
    expect(selectors()).toHaveLength(1);
    await rig.sql(`UPDATE proxy_node SET position = $1::int WHERE id = 'slow'`, [position]);
    await eventually(() => expect(selectors()).toEqual([{ flags: ['a'] }, { flags: ['a'] }]));
  });

  test('is told to clear everything when purges left the log before it got them', async () => {
    const { site, selectors } = await stage();
    await rig.sql(`UPDATE site SET purge_horizon = $2::int WHERE id = $1`, [
      site.id,
      await advanceLog(rig.sql),
    ]);
    await eventually(() => expect(selectors()).toEqual([{ pages: true, static: true }]));
  });

  test('that cannot be reached says so, and works once its address is replaced', async () => {
    const site = await addSite(rig);
    const target = await site.addTarget({ kind: 'webhook', address: `http://127.0.0.1:${await freePort()}` });
    expect(await target.test()).toEqual({
      ok: false,
      summary: expect.stringContaining('refused the connection'),
    });
    const { url: address } = await startReceiver();
    await replaceTarget(rig.context, site.id, target.id, { kind: 'webhook', address, secret: SECRET });
    expect((await target.becomes('current')).deliveredAt).not.toBeNull();
    await expect(deleteTarget(rig.context, (await addSite(rig)).id, target.id)).rejects.toThrow(
      'no downstream cache',
    );
  });
});

describe('Cloudflare', () => {
  async function stage(windowMs?: number) {
    const cloudflare = await startCloudflare(windowMs);
    onTestFinished(cloudflare.stop);
    const addZone = async (more: object = {}) => {
      const site = await addSite(rig);
      const input = {
        kind: 'cloudflare',
        address: cloudflare.url,
        zoneId: 'a'.repeat(32),
        secret: TOKEN,
        ...more,
      };
      return { site, target: await site.addTarget(input) };
    };
    return { cloudflare, addZone };
  }

  test('gets batches of 100, and the whole site in place of a flood', async () => {
    const { cloudflare, addZone } = await stage(1000);
    const { site, target } = await addZone({ plan: 'paid' });
    const tags = String((await site.visit('/post-7/')).headers['cache-tag']).split(',');
    await site.purge({ urls: numbered(150) });
    await target.becomes('current');
    expect(cloudflare.all('hosts')).toEqual([`${site.id}.test`]);
    expect(cloudflare.all('files')).toHaveLength(300);
    expect(cloudflare.all('files')).toContain(`${site.url}/post-7/`);
    expect(cloudflare.all('tags')).toHaveLength(151);
    expect(cloudflare.all('tags').filter((tag) => tags.includes(tag))).toHaveLength(1);

    await site.purge({ flags: numbered(600) });
    await target.becomes('current');
    expect(cloudflare.all('tags').slice(151)).toEqual(purgeTags(site.id, { pages: true, static: true }));
    expect(cloudflare.refused).toEqual([]);
  });

  test('is sent five requests a minute for all zones of a free account, and URLs at once', async () => {
    const { cloudflare, addZone } = await stage();
    const [one, two] = [await addZone(), await addZone({ zoneId: 'b'.repeat(32) })];
    await one.site.purge({ flags: numbered(250) });
    await Promise.all([one.target.becomes('current'), two.target.becomes('current')]);
    await two.site.purge({ flags: ['late'] });
    await two.target.becomes('limited');
    await two.site.purge({ urls: ['/'] });
    await eventually(() => expect(cloudflare.all('files')).toEqual([`${two.site.url}/`]));
    expect(cloudflare.accepted).toHaveLength(6);
    expect(cloudflare.refused).toEqual([]);

    // Its turn comes, at an API whose own minute is not over.
    await rig.sql(`UPDATE downstream_target SET slot_at = now() WHERE id = $1`, [two.target.id]);
    expect(await two.target.becomes('failing')).toMatchObject({
      lastError: expect.stringContaining('rate limit'),
      nextTryAt: expect.any(String),
    });
    const [{ outbox }] = (await rig.sql(`SELECT outbox FROM downstream_target WHERE id = $1`, [
      two.target.id,
    ])) as [any];
    expect(outbox).toEqual([
      { type: 'tags', tags: expect.arrayContaining(purgeTags(two.site.id, { flags: ['late'] })) },
    ]);
  });

  test('is not believed for its status alone, and the Test button names a wrong token', async () => {
    const { cloudflare, addZone } = await stage();
    const { target } = await addZone();
    await target.becomes('current');
    cloudflare.staged.push(
      { status: 200, code: 1012, message: `No ${TOKEN}` },
      { status: 200, code: 1134, message: 'Slow' },
    );
    expect(await target.test()).toEqual({ ok: false, summary: 'Cloudflare refused the purge: No … (1012).' });
    expect((await target.test()).summary).toContain('rate limit');
    expect((await target.test()).ok).toBe(true);
    const wrong = await addZone({ secret: SECRET });
    expect((await wrong.target.test()).summary).toContain('The token needs Cache Purge');
  });
});

describeWithVarnish('Varnish with the sample VCL', () => {
  let varnish: Awaited<ReturnType<typeof startVarnish>>;
  beforeAll(async () => {
    const [{ address }] = (await rig.sql(`SELECT address FROM proxy_node`)) as [any];
    varnish = await startVarnish(Number(new URL(address).port), SECRET);
  }, 90_000);
  afterAll(() => varnish?.stop());

  async function stage() {
    const site = await addSite(rig, { purge: { downstreamSeconds: 3600 } });
    const target = await site.addTarget({ kind: 'varnish', address: varnish.url });
    await target.becomes('current');
    const visit = async (path: string, options = {}) => {
      const page = await visitAt(varnish.port, site.url + path, options);
      // A hit names two transactions: its own, and the one that fetched the object.
      return { ...page, kept: String(page.headers['x-varnish']).includes(' ') };
    };
    const purge = (request: object) => site.purge(request).then(() => target.becomes('current'));
    return { site, target, visit, purge };
  }

  test('drops what each kind of purge covers, and keeps the rest', async () => {
    const { visit, purge } = await stage();
    const paths = ['/post-7/', '/post-7/?utm_source=x', '/post-77/', '/tag/red/', '/caf%c3%a9/'];
    const dropped = async () =>
      (await Promise.all(paths.map(async (path) => ((await visit(path)).kept ? [] : [path])))).flat();
    expect([await dropped(), await dropped()]).toEqual([paths, []]);
    for (const [request, expected] of [
      [{ flags: ['post:7'] }, paths.slice(0, 2)],
      [{ urls: ['/post-7', '/café/'] }, [...paths.slice(0, 2), '/caf%c3%a9/']],
      [{ flags: ['archive:*'] }, ['/tag/red/']],
      [{ prefixes: ['/tag/'] }, ['/tag/red/']],
      [{ all: true }, paths],
    ] as const) {
      await purge(request);
      expect(await dropped(), JSON.stringify(request)).toEqual(expected);
    }
    expect((await visit('/post-7/')).headers['cache-tag']).toBeUndefined();
    expect((await visit('/post-7/', { headers: { cookie: 'session=1' } })).kept).toBe(false);
  });

  test('does not keep the stale copy that an expired page is served from', async () => {
    const { site, visit, purge } = await stage();
    await visit('/post-7/');
    let release!: () => void;
    const held = new Promise<void>((resolve) => (release = resolve));
    site.origin.routes.set('/post-7/', async (_request, response) => {
      await held;
      response.writeHead(200, { 'content-type': 'text/html' }).end('edited');
    });
    await purge({ postIds: [7], mode: 'expire' });
    for (const page of [await visit('/post-7/'), await visit('/post-7/')])
      expect(page).toMatchObject({ text: 'fetch 1', cache: 'grace', kept: false });
    release();
    await eventually(async () =>
      expect(await visit('/post-7/')).toMatchObject({ text: 'edited', kept: true }),
    );
  });

  test('refuses a wrong token, and a server without the VCL is not taken for it', async () => {
    const site = await addSite(rig);
    const wrong = await site.addTarget({
      kind: 'varnish',
      address: varnish.url,
      secret: 'not-the-token-of-varnish',
    });
    expect((await wrong.test()).summary).toContain('Varnish refused the token');
    const other = await site.addTarget({ kind: 'varnish', address: (await startReceiver()).url });
    expect((await other.test()).summary).toContain('not a Varnish with the sample VCL');
  });
});

test.each([
  [{ kind: 'fastly' }, 'kind: Expected cloudflare, varnish or webhook.'],
  [{ kind: 'varnish', address: 'varnish:6081', secret: SECRET }, 'address: Enter an address such as'],
  [{ kind: 'varnish', address: 'http://v.test/purge', secret: SECRET }, 'address: Leave out the path'],
  [{ kind: 'webhook', address: 'http://me:pw@h.test/', secret: SECRET }, 'address: Leave out the user name'],
  [{ kind: 'webhook', address: 'http://h.test/', secret: `${SECRET}\nx` }, 'secret: A signing secret has 16'],
  [
    { kind: 'cloudflare', address: 'http://c.test', zoneId: '../x', secret: SECRET },
    'zoneId: The zone ID has 32',
  ],
])('%j is refused with its cause', (input, message) => {
  expect(() => parseInput(targetInputSchema, input)).toThrow(message);
});
