import { readdirSync, readFileSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { addPerson, callerWith, withToken } from './people';
import { useProduct } from './rig';
import { type Lowest, routeAccess } from './route-access';

const rig = useProduct({ flags: ['--role', 'dashboard'] });

const METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS'];
const OPEN_PAGES = ['/sign-in', '/setup', '/invite'];
const CATCH_ALLS = ['/api/auth/[...nextauth]', '/api/[[...unknown]]'];
const SITE_PATH = '/api/v1/sites/{id}';
const NO_SITE = 'There is no site with this ID.';
const RANKS: Partial<Record<Lowest, number>> = { viewer: 1, editor: 2, 'site admin': 3, 'instance admin': 4 };

/** Every route or page under app/, with its path in OpenAPI's form. */
function filesOfApp(name: RegExp) {
  return readdirSync('app', { recursive: true, encoding: 'utf8' })
    .filter((file) => name.test(basename(file)))
    .map((file) => ({
      file: `app/${file}`,
      path: `/${dirname(file)}`.replace(/\/\([\w-]+\)/g, '').replace(/\[(\w+)\]/g, '{$1}') || '/',
    }))
    .filter(({ path }) => !CATCH_ALLS.includes(path));
}

const pages = filesOfApp(/^page\.\w+$/).filter(({ path }) => !OPEN_PAGES.includes(path));
const filled = (path: string, id: string) =>
  path.replace('/sites/{id}', `/sites/${id}`).replace(/\{\w+\}/g, '0');
const stranger = callerWith(rig, {});

/** A site with something in each list that spans sites. */
async function addHiddenSite() {
  const site = await rig.addSite({ name: 'Hidden name' });
  await site.api('POST', '/purge', { all: true });
  await rig.product.api('POST', '/api/v1/scheduler/tasks', {
    action: 'clear',
    when: '03:00',
    siteId: site.id,
  });
  await rig.product.api('POST', '/api/v1/tokens', { name: 'Hidden name', role: 'viewer', siteId: site.id });
  return { ...site, traces: new RegExp(`Hidden name|${site.id}|${site.host}`) };
}

let hidden: Awaited<ReturnType<typeof addHiddenSite>>;
beforeAll(async () => void (hidden = await addHiddenSite()));

describe('a stranger', () => {
  it('finds exactly the routes that route-access.ts and OpenAPI list, and is refused by all but the open ones', async () => {
    const found: string[] = [];
    for (const { path } of filesOfApp(/^route\.\w+$/)) {
      for (const method of METHODS) {
        const { status, headers } = await stranger(method, filled(path, hidden.id));
        const name = `${method} ${path}`;
        if (status !== 405) found.push(name);
        if (routeAccess[name] === 'anyone') expect(status, name).not.toBe(401);
        else {
          expect([401, 405], name).toContain(status);
          expect(headers.get('content-type'), name).toBe('application/problem+json');
        }
      }
    }
    const { body } = await rig.product.api('GET', '/api/v1/openapi.json');
    const listed = Object.entries<object>(body.paths).flatMap(([path, methods]) =>
      Object.keys(methods).map((method) => `${method.toUpperCase()} ${path}`),
    );
    expect(found).toContain(`POST ${SITE_PATH}/purge`);
    expect(Object.keys(routeAccess).sort(), 'test/dashboard/route-access.ts').toEqual(found.sort());
    expect(listed.sort(), 'lib/api/operations/index.ts').toEqual(found);
  }, 120_000);

  it('is sent to sign in by every page, which checks for itself and not only through its layout', async () => {
    expect(pages.map(({ path }) => path)).toContain('/sites/{id}/settings');
    for (const { path, file } of pages) {
      expect(readFileSync(file, 'utf8'), file).toMatch(/await require(SignIn|SitePage|AdminPage)\(/);
      const { headers, text } = await stranger('GET', filled(path, hidden.id));
      const { pathname, searchParams } = new URL(headers.get('location')!, rig.product.url);
      expect([pathname, searchParams.get('callbackUrl') ?? '/']).toEqual([
        '/sign-in',
        filled(path, hidden.id),
      ]);
      expect(text).not.toContain('Hidden name');
    }
  }, 120_000);
});

interface Walker {
  /** On the site that is walked, and on any site. */
  here: number;
  anywhere?: number;
  token?: true;
  seesAll?: true;
  make(siteId: string): Promise<ReturnType<typeof callerWith>>;
}

const person = (role: 'viewer' | 'editor' | 'admin') => async (id: string) =>
  (await addPerson(rig, { sites: { [id]: role } })).call;
const token = (role: string) => async (siteId?: string) =>
  withToken(
    rig,
    (await rig.product.api('POST', '/api/v1/tokens', { name: 'Walk', role, siteId })).body.token,
  );

const walkers: Record<string, Walker> = {
  'someone with no role': { here: 0, make: async () => (await addPerson(rig)).call },
  'a viewer': { here: 1, make: person('viewer') },
  'an editor': { here: 2, make: person('editor') },
  'a site admin': { here: 3, make: person('admin') },
  "another site's admin": {
    here: 0,
    anywhere: 3,
    make: async () => person('admin')((await rig.addSite()).id),
  },
  'an admin of all sites': {
    here: 3,
    seesAll: true,
    make: async () => (await addPerson(rig, { allSites: 'admin' })).call,
  },
  'an instance admin': {
    here: 4,
    seesAll: true,
    make: async () => (await addPerson(rig, { role: 'admin' })).call,
  },
  "an editor's token": { here: 2, token: true, make: token('editor') },
  "another site's admin token": {
    here: 0,
    anywhere: 3,
    token: true,
    make: async () => token('admin')((await rig.addSite()).id),
  },
  "an instance admin's token": { here: 4, token: true, seesAll: true, make: () => token('instance-admin')() },
};

function expected({ here, anywhere = here, token }: Walker, path: string, lowest: Lowest) {
  const onSite = path.startsWith(SITE_PATH);
  if (onSite && here === 0) return 'no such site';
  if (lowest === 'person') return token ? 'forbidden' : 'let in';
  return (onSite ? here : anywhere) >= (RANKS[lowest] ?? 0) ? 'let in' : 'forbidden';
}

function outcome({ status, body }: { status: number; body: any }) {
  if (status === 404 && body.detail === NO_SITE) return 'no such site';
  return { 401: 'signed out', 403: 'forbidden', 500: 'failed' }[status] ?? 'let in';
}

// Deleting the site comes last, as it ends the walk.
const guarded = Object.entries(routeAccess)
  .filter(([, lowest]) => lowest !== 'anyone')
  .sort(([a], [b]) => Number(a === `DELETE ${SITE_PATH}`) - Number(b === `DELETE ${SITE_PATH}`));

it.each(Object.entries(walkers))(
  '%s is let in by exactly the routes of that role, whatever the body',
  async (_, walker) => {
    // A route may fetch the public URL, which must then lead to this test's own server.
    const { id, api } = await rig.addSite({ url: rig.origin.url });
    onTestFinished(async () => void (await api('DELETE')));
    const call = await walker.make(id);
    for (const [name, lowest] of guarded) {
      const [method, path] = name.split(' ') as [string, string];
      // A body that no route accepts: a refusal must come before it is read.
      const response = await call(method, filled(path, id), method === 'GET' ? undefined : '{');
      expect.soft(outcome(response), name).toBe(expected(walker, path, lowest));
      if (!walker.seesAll) expect.soft(response.text, name).not.toMatch(hidden.traces);
    }
  },
  120_000,
);

it("shows another site's admin no page of the site, and no trace of it on any other", async () => {
  const { call } = await addPerson(rig, { sites: { [(await rig.addSite()).id]: 'admin' } });
  for (const { path } of pages) {
    const { status, text } = await call('GET', filled(path, hidden.id));
    if (path.startsWith('/sites/{id}')) expect(status, path).toBe(404);
    else expect(text, path).not.toContain(hidden.id);
    expect(text, path).not.toMatch(new RegExp(`Hidden name|${hidden.host}`));
  }
}, 120_000);
