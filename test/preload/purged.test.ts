import fc from 'fast-check';
import { expect, test } from 'vitest';
import { purgeRequestSchema } from '@/lib/contracts/cache/purge';
import { resolveSettings } from '@/lib/contracts/settings/resolve';
import { requeuePurged } from '@/lib/preload/queue/purged';
import { recordVisits } from '@/lib/preload/queue/visits';
import { planPurge } from '@/lib/purge/plan';
import { covers } from '@/lib/purge/selector';
import { useRig } from './rig';

const rig = useRig({ workers: 0 });

const PATHS = [
  '/',
  '/a',
  '/a/',
  '/a/b',
  '/ab',
  '/a_',
  '/a%25',
  '/a%2Fb',
  '/A/',
  '/%C3%A9/',
  '/%F0%9F%8C%A4/x',
  '/a%5C',
];
const TARGETS = [...PATHS, '/a?x=1', '/a?x=1&y=2', '/a/?x=2'];
const FLAGS = ['f:1', 'f:12', 'f_1', 'f%', 'f\\1', 'F:1'];

test('the rows that are queued again are exactly those that the purges cover', async () => {
  const { id, url } = await rig.addSite();
  const rows = TARGETS.map((target, index) => ({
    target,
    flags: FLAGS.slice(index % 8, (index % 8) + 1),
    isStatic: false,
  }));
  await recordVisits(
    rig.sql,
    rows.map((row) => ({ ...row, siteId: id, count: 1 })),
  );
  const settings = resolveSettings('generic', {}, { cache: { varyQuery: ['x', 'y'] } });
  const some = (values: string[]) => fc.subarray(values, { maxLength: 2 });
  const requests = fc
    .record({
      urls: some(TARGETS),
      prefixes: some([...PATHS.slice(1), '/e\u0301', '/🌤']),
      flags: some([...FLAGS, 'f*', 'f?1', '*2', 'f\\*']),
    })
    .filter((request) => Object.values(request).flat().length > 0);

  await fc.assert(
    fc.asyncProperty(fc.array(requests, { minLength: 1, maxLength: 2 }), async (purges) => {
      const selectors = purges
        .flatMap((purge) =>
          planPurge(
            { id, host: new URL(url).host, preset: 'generic', settings },
            purgeRequestSchema.parse(purge),
          ),
        )
        .map(({ selector }) => selector);
      await rig.sql(`UPDATE preload_url SET state = 'completed'`);
      await requeuePurged(rig.sql, id, selectors);
      const queued = await rig.db.preloadUrl.findMany({ where: { state: 'pending' } });
      const covered = rows.filter((row) => selectors.some((selector) => covers(selector, row)));
      expect(queued.map(({ target }) => target).sort()).toEqual(covered.map(({ target }) => target).sort());
    }),
    { seed: 1, numRuns: 100 },
  );
});
