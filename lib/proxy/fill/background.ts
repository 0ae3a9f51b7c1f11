import type { Context } from '@/lib/proxy/context';
import { graceReason } from '@/lib/proxy/entries/status';
import { discard } from '@/lib/proxy/origin/client';
import type { Site } from '@/lib/proxy/sites/site';
import { type Fill, runFill } from './fill';

/** When the proxy is cut off from the database every copy goes stale at once, and the origin must not feel that. */
const CUT_OFF_REVALIDATIONS = 2;
const cutOffRevalidations = new WeakMap<Site, number>();

export function logFillFault({ log }: Context, site: Site, error: unknown): void {
  log.error({ err: error, site: site.host }, 'A background fetch failed.');
}

/** Makes or revalidates a copy that no visitor waits for, unless another request is fetching it. It never rejects. */
export async function fillInBackground(context: Context, fill: Fill): Promise<void> {
  const { site, previous } = fill;
  const weight = graceReason(site, previous) === 'cut-off' ? 1 : 0;
  const running = (): number => cutOffRevalidations.get(site) ?? 0;
  if (context.collapsed.inProgress(fill.collapseKey) || running() + weight > CUT_OFF_REVALIDATIONS) return;
  cutOffRevalidations.set(site, running() + weight);
  await runFill(context, fill)
    .finally(() => cutOffRevalidations.set(site, running() - weight))
    .then(
      (result) => result.type === 'unstored' && discard(result.response),
      (error: unknown) => logFillFault(context, site, error),
    );
}
