import { parse } from 'csv-parse/sync';
import { afterAll, beforeEach, describe, expect, it } from 'vitest';
import { accountKey } from '@/lib/auth/throttle';
import type { Sql } from '@/lib/purge/log';
import { tasks } from '@/lib/scheduler/tasks';
import { runCommand } from '@/test/support/command';
import { type Identity, startOidcProvider } from '@/test/support/oidc-provider';
import { freePort } from '@/test/support/wait';
import { addPerson, callerWith, withToken } from './people';
import { postAuthForm, signIn, useProduct } from './rig';

const port = await freePort();
const provider = await startOidcProvider(`http://127.0.0.1:${port}`);
afterAll(() => provider.stop());

const rig = useProduct({
  port,
  flags: ['--role', 'dashboard'],
  env: { ...provider.env, WARMFRONT_TRUSTED_PROXIES: '127.0.0.1, 10.0.0.0/8' },
});
beforeEach(() => rig.sql('DELETE FROM sign_in_throttle'));

const api = (method: string, path: string, body?: unknown) => rig.product.api(method, `/api/v1${path}`, body);
const stranger = callerWith(rig, {});
type Call = typeof stranger;
const statusOf = async (call: Call) => (await call('GET', '/api/v1/me')).status;
const signedIn = async (email: string, password: string) =>
  callerWith(rig, { cookie: (await signIn(rig.product.url, { email, password })).cookie });

async function tokenOf(call: Call, request: object) {
  const { body } = await call('POST', '/api/v1/tokens', { name: 'Script', ...request });
  return { ...body, call: withToken(rig, body.token) };
}

describe('people', () => {
  it('are invited with a link that works once, and get just the roles that they were given', async () => {
    const [shop, blog] = [await rig.addSite(), await rig.addSite()];
    const { body: invited } = await shop.api('POST', '/members', {
      email: ' Ida@Example.test',
      role: 'editor',
    });
    const token = invited.invitePath.split('=')[1];
    expect(JSON.stringify(await rig.sql('SELECT * FROM account, audit_entry'))).not.toContain(token);
    expect((await signIn(rig.product.url, { email: invited.email, password: '' })).error).toMatch(/is wrong/);

    const accept = (password: string) => stranger('POST', '/api/v1/invite', { token, password });
    expect((await accept('short')).body.errors[0].field).toBe('password');
    const responses = await Promise.all([accept('her own password'), accept('her own password')]);
    expect(responses.map(({ status }) => status).sort()).toEqual([200, 403]);

    const ida = await signedIn('ida@example.test', 'her own password');
    const sites = async () =>
      (await ida('GET', '/api/v1/sites')).body.items.map((site: any) => [site.id, site.permissions]);
    expect(await sites()).toEqual([[shop.id, ['view', 'operate']]]);
    await api('PATCH', `/users/${invited.id}`, { sites: { [shop.id]: null, [blog.id]: 'viewer' } });
    expect(await sites()).toEqual([[blog.id, ['view']]]);

    const { body: renewed } = await api('POST', `/users/${invited.id}/invite`);
    await rig.sql('UPDATE account SET invite_expires_at = now()');
    const late = { token: renewed.invitePath.split('=')[1], password: 'another password' };
    expect((await stranger('POST', '/api/v1/invite', late)).status).toBe(403);
  });

  it('are refused with the field named, and nothing is half made', async () => {
    const email = 'half@example.test';
    for (const [request, status, field] of [
      [{ email: rig.product.admin.email.toUpperCase() }, 409, 'email'],
      [{ email, sites: { missing: 'viewer' } }, 400, 'sites.missing'],
      [{ email, sites: { '\0': 'viewer' } }, 400, 'sites.\0'],
      [{ email, allSites: 'owner' }, 400, 'allSites'],
    ] as const) {
      expect(await api('POST', '/users', request)).toMatchObject({ status, body: { errors: [{ field }] } });
    }
    for (const search of ['half@', '%25'])
      expect((await api('GET', `/users?search=${search}`)).body.items).toEqual([]);
  });

  it('lose every sign-in with a new password, and their tokens too when removed', async () => {
    const account = { email: 'leaver@example.test', password: 'the first password' };
    const { body: user } = await api('POST', '/users', { ...account, allSites: 'viewer' });
    const [here, there] = [
      await signedIn(account.email, account.password),
      await signedIn(account.email, account.password),
    ];
    const token = await tokenOf(here, { role: 'viewer' });
    const change = (current: string) =>
      here('POST', '/api/v1/me/password', { current, password: 'the second password' });
    expect((await change('a guess')).body.errors[0].field).toBe('current');
    expect(await statusOf(there)).toBe(200);
    await change(account.password);
    const again = await signedIn(account.email, 'the second password');
    expect(await Promise.all([here, there, again, token.call].map(statusOf))).toEqual([401, 401, 200, 200]);
    await api('DELETE', `/users/${user.id}`);
    expect(await Promise.all([again, token.call].map(statusOf))).toEqual([401, 401]);
  });

  it('keep an instance admin who can sign in, even when two are removed at once', async () => {
    const [first] = (await api('GET', `/users?search=${rig.product.admin.email}`)).body.items;
    const { body: second } = await api('POST', '/users', { email: 'second@example.test', role: 'admin' });
    expect((await api('DELETE', `/users/${first.id}`)).body.detail).toMatch(/is the last instance admin/);
    expect((await api('PATCH', `/users/${first.id}`, { role: 'member' })).status).toBe(409);

    await rig.sql(`UPDATE account SET password_hash = 'set' WHERE id = $1`, [second.id]);
    const responses = await Promise.all(
      [first, second].map(({ id }) => api('PATCH', `/users/${id}`, { role: 'member' })),
    );
    expect(responses.map(({ status }) => status).sort()).toEqual([200, 409]);
  });

  it('get a new password from the command line, through DATABASE_URL', async () => {
    const person = await addPerson(rig);
    const command = runCommand(
      [process.execPath, 'dist/warmfront.js', 'reset-password', person.email, '--json'],
      {
        env: { DATABASE_URL: rig.database.url },
      },
    );
    await command.closed;
    const { password } = JSON.parse(command.output());
    expect([await statusOf(person.call), await statusOf(await signedIn(person.email, password))]).toEqual([
      401, 200,
    ]);
  });

  it('have an allowance of sign-ins for each address behind a trusted proxy', async () => {
    const guess = async (forwardedFor: string) =>
      (
        await signIn(
          rig.product.url,
          { email: 'x@example.test', password: 'x' },
          { 'x-forwarded-for': forwardedFor },
        )
      ).error;
    await guess('192.0.2.1');
    await rig.sql('UPDATE sign_in_throttle SET attempts = 30');
    await rig.sql('DELETE FROM sign_in_throttle WHERE key = $1', [accountKey('x@example.test')]);
    expect(await guess('192.0.2.2, 192.0.2.1, 10.0.0.7')).toMatch(/^Too many/);
    expect(await guess('192.0.2.2')).toMatch(/is wrong/);
  });
});

describe('across sites', () => {
  it("a purge reaches only the caller's own, and names no other", async () => {
    const [own, viewed, other] = [await rig.addSite(), await rig.addSite(), await rig.addSite()];
    const { call } = await addPerson(rig, { sites: { [own.id]: 'editor', [viewed.id]: 'viewer' } });
    await call('POST', '/api/v1/purge', { all: true });
    const purged = await rig.sql('SELECT site_id FROM purge WHERE site_id = ANY($1)', [
      [own.id, viewed.id, other.id],
    ]);
    expect(purged).toEqual([{ site_id: own.id }]);
    for (const name of [other.id, other.host, 'missing']) {
      const { body } = await call('POST', '/api/v1/purge', { all: true, sites: [name] });
      expect(body.detail).toBe(`sites: There is no site "${name}".`);
    }
    await api('POST', '/purge', { urls: [`${own.url}/mine`, `${other.url}/theirs`] });
    const log = JSON.stringify((await own.api('GET', '/audit')).body);
    expect([log.includes('/mine'), log.includes('/theirs')]).toEqual([true, false]);
  });

  it("a site admin manages that site's schedules and no other task", async () => {
    const [own, other] = [await rig.addSite(), await rig.addSite()];
    const { call } = await addPerson(rig, { sites: { [own.id]: 'admin' } });
    const path = '/api/v1/scheduler/tasks';
    const schedule = (siteId?: string) => ({ action: 'clear', when: '03:00', siteId });
    const { body: theirs } = await rig.product.api('POST', path, schedule(other.id));
    await rig.product.api('GET', path);
    const { body: mine } = await call('POST', path, schedule(own.id));
    expect((await call('GET', path)).body.items.map((task: any) => task.id)).toEqual([mine.id]);
    expect((await call('POST', path, schedule())).status).toBe(403);
    expect((await call('POST', path, schedule(other.id))).body).toEqual(
      (await call('POST', path, schedule('missing'))).body,
    );
    const run = async (id: string, who = call) => (await who('POST', `${path}/${id}/run`)).status;
    expect([await run(mine.id), await run(theirs.id), await run('cleanup')]).toEqual([200, 404, 404]);
    expect(await run('cleanup', (await addPerson(rig, { allSites: 'admin' })).call)).toBe(403);
  });
});

describe('an API token', () => {
  it('is shown once, stored as a hash, named in the logs, and ends when revoked or expired', async () => {
    const site = await rig.addSite();
    const maker = await addPerson(rig, { sites: { [site.id]: 'admin' } });
    const token = await tokenOf(maker.call, { role: 'editor', siteId: site.id, expiresInDays: 1 });
    expect((await token.call('POST', `/api/v1/sites/${site.id}/purge`, { all: true })).status).toBe(200);
    const { body: listed, text } = await maker.call('GET', '/api/v1/tokens');
    expect(listed.items).toMatchObject([{ id: token.id, lastUsedAt: expect.any(String), ended: false }]);
    const stored = await rig.sql(
      'SELECT t::text FROM api_token t UNION ALL SELECT a::text FROM audit_entry a',
    );
    expect(text + JSON.stringify(stored)).not.toContain(token.token);
    expect((await site.api('GET', '/audit?action=purge')).body.items[0].actor).toBe(
      `${maker.email} (token Script)`,
    );

    const revoked = await tokenOf(maker.call, { role: 'viewer', siteId: site.id });
    const colleague = await addPerson(rig, { sites: { [site.id]: 'editor' } });
    for (const call of [colleague.call, token.call])
      expect((await call('DELETE', `/api/v1/tokens/${revoked.id}`)).status).toBe(404);
    await (
      await addPerson(rig, { sites: { [site.id]: 'admin' } })
    ).call('DELETE', `/api/v1/tokens/${revoked.id}`);
    await rig.sql(`UPDATE api_token SET expires_at = now() - interval '1 second' WHERE id = $1`, [token.id]);
    expect([await statusOf(token.call), await statusOf(revoked.call)]).toEqual([401, 401]);
  });

  it('never outranks its maker, and does not come back with the role', async () => {
    const [site, other] = [await rig.addSite(), await rig.addSite()];
    const maker = await addPerson(rig, { sites: { [site.id]: 'editor' } });
    for (const [request, status] of [
      [{ role: 'admin', siteId: site.id }, 403],
      [{ role: 'viewer' }, 403],
      [{ role: 'instance-admin' }, 403],
      [{ role: 'viewer', siteId: other.id }, 404],
    ] as const) {
      expect((await tokenOf(maker.call, request)).status, JSON.stringify(request)).toBe(status);
    }
    const editing = await tokenOf(maker.call, { role: 'editor', siteId: site.id });
    const viewing = await tokenOf(maker.call, { role: 'viewer', siteId: site.id });
    for (const role of ['viewer', 'admin'])
      await api('PATCH', `/users/${maker.id}`, { sites: { [site.id]: role } });
    expect(await statusOf(editing.call)).toBe(401);
    expect((await viewing.call('GET', '/api/v1/me')).body.sites).toEqual({ [site.id]: 'viewer' });
    await rig.sql('DELETE FROM membership WHERE user_id = $1', [maker.id]);
    expect(await statusOf(viewing.call)).toBe(401);
  });

  it('that WARMFRONT_API_TOKEN made ends when that is replaced', async () => {
    const token = await tokenOf(withToken(rig, rig.product.token), { role: 'viewer' });
    expect(await statusOf(token.call)).toBe(200);
    await rig.sql(`UPDATE api_token SET issuer = 'an earlier one' WHERE id = $1`, [token.id]);
    expect(await statusOf(token.call)).toBe(401);
  });
});

describe('the audit log', () => {
  const fill = (siteId: string, count: number, action = 'task.run') =>
    rig.sql(
      `INSERT INTO audit_entry (actor, action, site_id, detail, created_at)
       SELECT 'filler', $3, $1, jsonb_build_object('n', n), now() - interval '2 days' FROM generate_series(1, $2) n`,
      [siteId, count, action],
    );

  it('is filtered and paged, and outlives its site', async () => {
    const site = await rig.addSite();
    await fill(site.id, 2);
    await site.api('POST', '/purge', { flags: ['Sale_50%'] });
    const actions = async (query: string) =>
      (await site.api('GET', `/audit?${query}`)).body.items.map((entry: any) => entry.action);
    const yesterday = new Date(Date.now() - 86_400_000).toISOString();
    expect(await actions(`from=${yesterday}&search=&action=`)).toEqual([
      'purge.site',
      'settings.update',
      'site.create',
    ]);
    expect(await actions(`before=${yesterday}`)).toEqual(['task.run', 'task.run']);
    expect(await actions('search=sale_50%25')).toEqual(['purge.site']);
    expect(await actions('action=site')).toEqual(['site.create']);
    const { nextCursor } = (await site.api('GET', '/audit?limit=3')).body;
    expect(await actions(`cursor=${nextCursor}`)).toEqual(['settings.update', 'site.create']);
    for (const query of ['from=yesterday', 'search=%00', 'before=0000-01-01'])
      expect((await site.api('GET', `/audit?${query}`)).status).toBe(400);
    await site.api('DELETE');
    expect((await api('GET', `/audit?site=${site.id}`)).body.items[0]).toMatchObject({
      action: 'site.delete',
      siteName: null,
    });
  });

  it('is exported whole, with text that a spreadsheet will not run', async () => {
    const site = await rig.addSite({ name: '=1+1, "Café"' });
    await fill(site.id, 2500);
    const { body, headers } = await site.api('GET', '/audit/export');
    const rows = parse<Record<string, string>>(body, { columns: true, bom: true });
    expect(headers.get('content-disposition')).toMatch(/^attachment; filename=".*\.csv"$/);
    expect(new Set(rows.map((row) => row.Details)).size).toBe(2502);
    expect(rows[0]).toMatchObject({ Site: `'=1+1, "Café"`, Details: '{"n":2500}' });
  });

  it('is bounded, and a flood pushes out only its own kind', async () => {
    await fill('quiet', 1);
    await fill('busy', 1, 'settings.update');
    await fill('busy', 50_003);
    await tasks.cleanup(rig.sql as Sql, { name: '', siteId: null, manual: true });
    const kept = await rig.sql(
      `SELECT site_id, count(*)::int, min((detail->'n')::int) FROM audit_entry WHERE site_id IN ('busy', 'quiet') GROUP BY 1, action ORDER BY 1, action`,
    );
    expect(kept.map(Object.values)).toEqual([
      ['busy', 1, 1],
      ['busy', 50_000, 4],
      ['quiet', 1, 1],
    ]);
  });
});

describe('single sign-on', () => {
  /** Follows redirects with cookies, as a browser does, until it is sent to a page of the dashboard. */
  async function signOn(identity: Identity, alter = (url: URL) => url) {
    provider.identity = identity;
    const started = await postAuthForm(rig.product.url, 'signin/oidc', { callbackUrl: '/scheduler' });
    const jar = new Map(started.cookie.split('; ').map((pair) => [pair.split('=')[0], pair]));
    const cookie = () => [...jar.values()].join('; ');
    let url = new URL(started.next!);
    while (url.origin !== rig.product.url || url.pathname.startsWith('/api/')) {
      const response = await fetch(alter(url), { headers: { cookie: cookie() }, redirect: 'manual' });
      for (const line of response.headers.getSetCookie()) jar.set(line.split('=')[0], line.split(';')[0]!);
      url = new URL(response.headers.get('location')!, url);
    }
    const { body: me } = await callerWith(rig, { cookie: cookie() })('GET', '/api/v1/me');
    return { path: url.pathname, error: url.searchParams.get('error'), name: me.name, me };
  }

  it('links an invited person by verified email, and from then on knows them by identity alone', async () => {
    const email = 'kim@example.test';
    const { body: kim } = await api('POST', '/users', { email, allSites: 'viewer' });
    const first = await signOn({ sub: 'kim', email: 'Kim@Example.test', email_verified: true });
    expect(first).toMatchObject({
      path: '/scheduler',
      me: { name: email, role: 'member', permissions: ['view'] },
    });
    expect((await stranger('GET', kim.invitePath)).text).toContain('This link does not work');
    expect((await signOn({ sub: 'kim', email: rig.product.admin.email, email_verified: true })).name).toBe(
      email,
    );

    const successor = { sub: 'another', email, email_verified: true };
    expect(await signOn(successor)).toMatchObject({ error: 'other-identity', name: undefined });
    await api('PATCH', `/users/${kim.id}`, { singleSignOn: false });
    expect(await rig.sql('SELECT id FROM session WHERE user_id = $1', [kim.id])).toEqual([]);
    expect((await signOn(successor)).name).toBe(email);
  });

  it('lets in nobody whose email is unverified or unknown, or whose state is not the one sent', async () => {
    const email = 'kai@example.test';
    await api('POST', '/users', { email });
    const users = await rig.sql('SELECT * FROM account ORDER BY id');
    for (const [identity, error] of [
      [{ email }, 'unverified'],
      [{ email, email_verified: 'false' }, 'unverified'],
      [{ email: 'unknown@example.test', email_verified: true }, 'no-account'],
      [{ email: '\u212Aai@example.test', email_verified: true }, 'no-account'],
    ] as const) {
      expect(await signOn({ sub: 'kai', ...identity })).toMatchObject({
        path: '/sign-in',
        error,
        name: undefined,
      });
    }
    const otherState = (url: URL) => (
      url.searchParams.has('code') && url.searchParams.set('state', 'other'),
      url
    );
    expect(await signOn({ sub: 'kai', email, email_verified: true }, otherState)).toMatchObject({
      error: 'OAuthCallback',
      name: undefined,
    });
    expect(await rig.sql('SELECT * FROM account ORDER BY id')).toEqual(users);
  });
});
