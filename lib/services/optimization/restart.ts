import { deviceClass } from '@/lib/cache/request/devices';
import type { Settings } from '@/lib/contracts/settings/schema';
import { compilePaths } from '@/lib/contracts/text/patterns';
import { splitTarget } from '@/lib/contracts/text/url';
import { sqlOf, type Transaction } from '@/lib/db/client';
import { Prisma } from '@/lib/db/generated/client';
import { queueStoredPages } from '@/lib/optimize/jobs/stored-pages';
import { variantsOf } from '@/lib/preload/warming/variants';

/** A job with no stage done. */
export const FRESH_JOB = {
  state: 'pending',
  stage: 'css',
  attempts: 0,
  retryAt: null,
  reason: null,
  detail: null,
  planId: null,
  scriptCheckId: null,
  report: Prisma.DbNull,
};

/** Results belong to one `optimizerKey`. Under a new one every page starts afresh, and with the optimiser off none has a job. */
export async function restartJobs(tx: Transaction, siteId: string, settings: string): Promise<void> {
  if (settings === '') return void (await tx.optimizationJob.deleteMany({ where: { siteId } }));
  await tx.optimizationJob.updateMany({
    where: { siteId, settings: { not: settings } },
    data: { ...FRESH_JOB, settings },
  });
}

function excludedUnder({ optimizer }: Settings): (target: string) => boolean {
  const matches = compilePaths(optimizer.excludePaths);
  return (target) => {
    const { path, query } = splitTarget(target);
    return matches(path, query);
  };
}

/**
 * Pages that are now excluded lose their jobs, and preloaded pages that no longer are get one.
 * The proxy queues any other such page when it is next asked for.
 */
export async function followExcludedPaths(
  tx: Transaction,
  siteId: string,
  { before, after, key }: { before: Settings; after: Settings; key: string },
): Promise<void> {
  if (key === '' || before.optimizer.excludePaths.join('\n') === after.optimizer.excludePaths.join('\n'))
    return;
  const [wasExcluded, isExcluded] = [excludedUnder(before), excludedUnder(after)];
  const jobs = await tx.optimizationJob.findMany({ where: { siteId }, select: { target: true } });
  await sqlOf(tx)(`DELETE FROM optimization_job WHERE site_id = $1 AND target = ANY($2::text[])`, [
    siteId,
    jobs.map(({ target }) => target).filter(isExcluded),
  ]);

  const preloaded = await tx.preloadUrl.findMany({
    where: { siteId, state: 'completed' },
    select: { target: true },
  });
  const devices = new Set(
    variantsOf(after).map(({ device }) => deviceClass(after.cache.devices, device) ?? ('all' as const)),
  );
  const pages = preloaded
    .filter(({ target }) => wasExcluded(target) && !isExcluded(target))
    .flatMap(({ target }) => [...devices].map((device) => ({ siteId, target, device, settings: key })));
  if (pages.length > 0) await queueStoredPages(sqlOf(tx), pages);
}
