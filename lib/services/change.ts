import type { Confirmation } from '@/lib/contracts/cache/purge';
import { sqlOf, type Transaction } from '@/lib/db/client';
import { advanceLog, awaitProxies, logPurges } from '@/lib/purge/log';
import type { PlannedPurge } from '@/lib/purge/plan';
import type { ServiceContext } from './context';

export interface LoggedChange {
  tx: Transaction;
  /** The new `revision` of any site row that changes. */
  position: number;
  /** `cause` completes the caller's name in the purge log, as in "(settings changed)". */
  purge(planned: PlannedPurge[], cause?: string): Promise<void>;
}

export function purgeEverything(siteId: string): PlannedPurge[] {
  return [{ siteId, mode: 'delete', selector: { pages: true, static: true } }];
}

const DEADLOCK_TRIES = 4;

/** Deleting a site locks its rows in another order than the workers that write them, and PostgreSQL then rolls one of the two back. */
async function retryOnDeadlock<Result>(transact: () => Promise<Result>): Promise<Result> {
  for (let tries = 1; ; tries++) {
    try {
      return await transact();
    } catch (error) {
      const undone = error instanceof Error && 'code' in error && error.code === 'P2034';
      if (!undone || tries === DEADLOCK_TRIES) throw error;
    }
  }
}

/**
 * Makes a change that proxies must see, and waits until they have. Changes run one at a time,
 * so what `make` reads through `tx` still holds when it commits. It may be run again, so it must change nothing else.
 */
export async function commitChange<Result>(
  { db, caller }: ServiceContext,
  make: (change: LoggedChange) => Promise<Result>,
): Promise<{ result: Result; confirmation: Confirmation }> {
  const { result, position } = await retryOnDeadlock(() =>
    db.$transaction(async (tx) => {
      const position = await advanceLog(sqlOf(tx));
      const purge: LoggedChange['purge'] = async (purges, cause) => {
        const source = cause ? `${caller.name} (${cause})` : caller.name;
        await logPurges(sqlOf(tx), { purges, source, position });
      };
      return { position, result: await make({ tx, position, purge }) };
    }),
  );
  return { result, confirmation: await awaitProxies(sqlOf(db), position) };
}
