import { ProblemError } from '@/lib/contracts/api/problem';
import type { BulkPreload } from '@/lib/contracts/sites/fleet';
import type { ServiceContext } from '@/lib/services/context';
import { queuePreload } from '@/lib/services/preload/control';
import { chooseSites } from './choose';

/** Starts a full preload on each site that can have one, and says why the others cannot. */
export async function preloadSites(context: ServiceContext, ids: string[]): Promise<BulkPreload> {
  const outcome: BulkPreload = { started: [], skipped: [] };
  for (const { id, name } of await chooseSites(context, 'operate', ids)) {
    try {
      await queuePreload(context, id, { rebuild: false });
      outcome.started.push(id);
    } catch (error) {
      if (!(error instanceof ProblemError)) throw error;
      outcome.skipped.push({ id, name, reason: error.message });
    }
  }
  return outcome;
}
