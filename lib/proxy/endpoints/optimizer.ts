import type { EntryHead, Optimization } from '@/lib/cache/entry';
import type { ApplyCommand, ApplyResult, JobPage, SourceResult } from '@/lib/optimize/plan/protocol';
import type { Context } from '@/lib/proxy/context';
import { deviceOfVariant } from '@/lib/proxy/optimize/page-bodies';
import { resultOf } from '@/lib/proxy/optimize/plans';
import { reoptimized } from '@/lib/proxy/optimize/reoptimize';
import type { Site } from '@/lib/proxy/sites/site';
import { originalOf } from '@/lib/store/plain';

/** The worker's two calls for an optimisation job: one reads a page, and the other brings the result. */

/** The usable guests' copies of a job's page, plainest first. */
async function copiesOf(
  { store }: Context,
  site: Site,
  { siteId, target, device }: JobPage,
): Promise<EntryHead[]> {
  const heads = await store.heads({ siteId, target });
  return heads
    .filter(
      (head) =>
        site.optimizes(head) &&
        !head.unparsed &&
        deviceOfVariant(head.variant) === device &&
        site.statusOf(head).expiry,
    )
    .sort((a, b) => a.variant.length - b.variant.length || b.requestedAt - a.requestedAt);
}

export async function sourceFor(context: Context, site: Site, page: JobPage): Promise<SourceResult> {
  const [plainest] = await copiesOf(context, site, page);
  const entry = plainest && (await context.store.read(plainest));
  if (!entry) return {};
  const { head, bodies } = entry;
  return {
    copy: {
      fields: head.fields,
      verbatim: head.verbatim,
      base64: originalOf(bodies).toString('base64'),
    },
  };
}

/** Takes a job's result, and replaces the page's stored copies while they are still being served. */
export async function applyResult(context: Context, site: Site, command: ApplyCommand): Promise<ApplyResult> {
  const { kit, plan, details, target } = command;
  const result = resultOf(command);
  await context.generated.ensureStored(site, plan?.generated ?? []);
  if (site.isWithdrawn(target, { position: kit.position, plan: result })) return { overtaken: true };
  context.plans.accept(command);
  const wanted = plan && result;
  const isApplied = (held: Optimization['plan']): boolean =>
    held?.id === wanted?.id && (!details || held?.details === wanted?.details);
  for (const [index, head] of (await copiesOf(context, site, command)).entries()) {
    const current = site.statusOf(head).needsReoptimizing ? undefined : head.optimization;
    if (head.verbatim || (current && isApplied(current.plan))) continue;
    const entry = await context.store.read(head);
    const updated = entry && (await reoptimized(context, site, entry));
    // The job read only the first copy. Another keeps a plan that this process happens not to hold.
    if (!updated || (index > 0 && !updated.head.optimization?.plan)) continue;
    await context.store.write(updated, Infinity);
    await context.store.brotli.encode(updated);
  }
  return { overtaken: false };
}
