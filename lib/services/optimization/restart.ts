import type { Transaction } from '@/lib/db/client';

/** Results belong to one `optimizerKey`. Under a new one every page starts afresh, and with the optimiser off none has a job. */
export async function restartJobs(tx: Transaction, siteId: string, settings: string): Promise<void> {
  if (settings === '') return void (await tx.optimizationJob.deleteMany({ where: { siteId } }));
  await tx.optimizationJob.updateMany({
    where: { siteId, settings: { not: settings } },
    data: {
      settings,
      state: 'pending',
      attempts: 0,
      retryAt: null,
      reason: null,
      detail: null,
      planId: null,
    },
  });
}
