import fc from 'fast-check';
import { expect, test } from 'vitest';
import type { Page } from '@/test/support/http';
import { useRig } from './rig';

const rig = useRig();

const PATHS = ['/shop/a', '/shop/b'];
const MODES = ['bypass', 'per-visitor', 'guest-copy'] as const;

const VISITORS: Record<string, string | undefined> = {
  guest: undefined,
  tracked: '_ga=tracked',
  euro: '_ga=euro; currency=EUR',
  dollar: 'currency=USD',
  anna: 'wordpress_logged_in_1=anna',
  ben: 'wordpress_logged_in_1=ben; currency=EUR',
  shopper: 'woocommerce_items_in_cart=shopper',
};

const path = fc.constantFrom(...PATHS);

const step = fc.oneof(
  { weight: 6, arbitrary: fc.record({ visit: path, visitor: fc.constantFrom(...Object.keys(VISITORS)) }) },
  {
    weight: 4,
    arbitrary: fc.record({
      release: fc.nat(),
      as: fc.constantFrom('page', 'page', 'page', 'page', 'session', 'error'),
    }),
  },
  {
    weight: 2,
    arbitrary: fc.record({
      edit: path,
      by: fc.constantFrom('urls', 'flags', 'prefixes', 'all'),
      mode: fc.constantFrom('delete', 'expire'),
    }),
  },
  { weight: 1, arbitrary: fc.record({ warm: path }) },
);

interface Visit {
  path: string;
  visitor: string;
  /** The page's versions as of the last purge, and the last delete, that had answered when the visit began. */
  purged: number;
  deleted: number;
  page: Promise<Page>;
}

function expectRight(
  { path, visitor, purged, deleted }: Visit,
  page: Page,
  signedIn: string,
  sessions: Set<string>,
) {
  if (page.status === 503) return;
  const shown = JSON.parse(page.text);
  expect(shown.path).toBe(path);
  expect(shown.version).toBeGreaterThanOrEqual(page.cache === 'grace' ? deleted : purged);

  const own = VISITORS[visitor]?.split('; ') ?? [];
  expect(own).toEqual(expect.arrayContaining(shown.cookies));
  const needed = own.filter(
    (pair) =>
      page.cache === 'pass' ||
      !(pair.startsWith('_ga') || (signedIn === 'guest-copy' && pair.includes('logged_in'))),
  );
  expect(shown.cookies).toEqual(expect.arrayContaining(needed));

  if (!shown.session) return;
  expect(sessions).not.toContain(shown.session);
  sessions.add(shown.session);
}

test(
  'whatever the order of fetches, purges and visitors, no page is stale after a purge or meant for another',
  { timeout: 240_000 },
  async () => {
    const seen = new Set<string | undefined>();
    const property = fc.asyncProperty(
      fc.constantFrom(...MODES),
      fc.array(step, { minLength: 30, maxLength: 60 }),
      async (signedIn, steps) => {
        const state = Object.fromEntries(PATHS.map((one) => [one, { version: 0, purged: 0, deleted: 0 }]));
        const held: ((as: string) => void)[] = [];
        let draining = false;
        let progress = () => {};
        const site = await rig.addSite({
          preset: 'wordpress',
          settings: { cache: { signedIn, varyCookies: ['currency'] } },
          // The page is rendered on arrival and sent when the test says so. It shows every cookie, and has no Cache-Control.
          origin: ({ url, headers }, response, count) => {
            const shown = {
              path: url,
              version: state[url!]!.version,
              cookies: headers.cookie?.split('; ') ?? [],
            };
            const send = (as: string) => {
              const session = as === 'session' ? `s${count}` : undefined;
              response.writeHead(as === 'error' ? 503 : 200, {
                xkey: `page:${url}`,
                ...(session && { 'set-cookie': `session=${session}` }),
              });
              response.end(JSON.stringify({ ...shown, session }));
            };
            if (draining) send('page');
            else held.push(send);
            progress();
          },
        });
        // Moves on once the step has had an effect. A request that waits for another has none, hence the timer.
        const settle = () => new Promise<void>((resolve) => void setTimeout((progress = resolve), 15));

        const visits: Visit[] = [];
        const warms: Promise<unknown>[] = [];
        for (const next of steps) {
          if ('visit' in next) {
            const cookie = VISITORS[next.visitor];
            const page = site.get(next.visit, cookie ? { cookie } : {}).finally(() => progress());
            visits.push({ path: next.visit, visitor: next.visitor, ...state[next.visit]!, page });
            await settle();
          } else if ('release' in next) {
            if (held.length === 0) continue;
            held.splice(next.release % held.length, 1)[0]!(next.as);
            await settle();
          } else if ('warm' in next) {
            warms.push(site.warm({ target: next.warm, renewBefore: Date.now() }));
            await settle();
          } else {
            const page = state[next.edit]!;
            page.version++;
            const selector = {
              urls: [next.edit],
              flags: [`page:${next.edit}`],
              prefixes: ['/shop/'],
              all: true,
            }[next.by];
            await site.purge({ [next.by]: selector, mode: next.mode });
            page.purged = page.version;
            if (next.mode === 'delete') page.deleted = page.version;
          }
        }
        draining = true;
        for (const send of held.splice(0)) send('page');
        await Promise.all(warms);
        for (const one of PATHS) {
          for (const [visitor, cookie] of Object.entries(VISITORS))
            visits.push({
              path: one,
              visitor,
              ...state[one]!,
              page: site.get(one, cookie ? { cookie } : {}),
            });
        }

        const sessions = new Set<string>();
        for (const visit of visits) {
          const page = await visit.page;
          seen.add(page.reason);
          expectRight(visit, page, signedIn, sessions);
        }
      },
    );
    await fc.assert(property, {
      seed: 9111,
      numRuns: Number(process.env.WARMFRONT_PROPERTY_RUNS ?? 40),
      endOnFailure: true,
    });
    expect([...seen]).toEqual(
      expect.arrayContaining([
        'fresh',
        'collapsed',
        'purged',
        'stale-while-revalidate',
        'set-cookie',
        'signed-in',
      ]),
    );
  },
);
