import { randomUUID } from 'node:crypto';
import { changeTime } from '@/lib/cache/http/conditional';
import { digest } from '@/lib/cache/request/cookies';
import type { Bodies, Entry, EntryHead, Optimization, ResponseHead } from '@/lib/cache/entry';
import { deviceSchema } from '@/lib/contracts/jobs/warm';
import type { ApplyResult, JobPage, ApplyCommand, SourceResult } from '@/lib/optimize/plan/protocol';
import { encodeBody, ownCopy } from '@/lib/store/bodies';
import type { Context } from '@/lib/proxy/context';
import { resultOf } from './plans';
import type { Site } from '@/lib/proxy/sites/site';

/** How stored pages gain and lose their optimisation. The origin's HTML is kept beside the result, so neither needs a fetch. */

export interface Forms {
  bodies: Bodies;
  optimization?: Optimization;
}

export function deviceOfVariant(variant: string): JobPage['device'] {
  return deviceSchema.safeParse(variant.split(' ')[0]).data ?? 'all';
}

/** The forms of an HTML body: under its plan if this process has one, and otherwise as it came. */
export async function formsOfPage(
  { plans, fleet, earlyHints }: Context,
  site: Site,
  response: ResponseHead,
  html: Buffer,
): Promise<Forms> {
  if (!site.optimizes(response)) return { bodies: await encodeBody(html, 'text/html') };
  const rewritten = plans.apply(site, response.target, { fields: response.fields, html });
  const optimization: Optimization = rewritten?.optimization ?? {
    settings: site.optimizerKey,
    position: fleet.position,
  };
  earlyHints.remember(site, response.target, optimization.links);
  const bodies = await encodeBody(rewritten?.html ?? html, 'text/html');
  return {
    bodies: rewritten && rewritten.html !== html ? { ...bodies, source: ownCopy(html) } : bodies,
    optimization,
  };
}

export function queueJob({ controlPlane }: Context, site: Site, head: EntryHead): void {
  if (site.optimizes(head))
    controlPlane.logStored({
      siteId: site.id,
      target: head.target,
      device: deviceOfVariant(head.variant),
      settings: site.optimizerKey,
    });
}

async function remake(context: Context, site: Site, { head, bodies }: Entry): Promise<Entry> {
  const forms = await formsOfPage(context, site, head, bodies.source ?? bodies.identity);
  const bodyDigest = digest(forms.bodies.identity);
  const changedAt = changeTime(head, bodyDigest, Date.now());
  return {
    head: { ...head, id: randomUUID(), digest: bodyDigest, changedAt, optimization: forms.optimization },
    bodies: forms.bodies,
  };
}

const reworking = new WeakMap<Entry, Promise<Entry>>();

/** Brings an entry in line with the site's optimiser settings and withdrawn results. Requests that meet it meanwhile share the work. */
export function rework(context: Context, site: Site, entry: Entry): Promise<Entry> {
  const work =
    reworking.get(entry) ??
    remake(context, site, entry)
      .then(async (reworked) => {
        await context.store.write(reworked, Infinity);
        queueJob(context, site, reworked.head);
        return reworked;
      })
      .finally(() => reworking.delete(entry));
  reworking.set(entry, work);
  return work;
}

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
        site.optimizes(head) && deviceOfVariant(head.variant) === device && site.statusOf(head).expiry,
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
      base64: (bodies.source ?? bodies.identity).toString('base64'),
    },
  };
}

/** Takes a job's result, and replaces the page's stored copies while they are still being served. */
export async function applyOffer(context: Context, site: Site, offer: ApplyCommand): Promise<ApplyResult> {
  const { kit, plan, details, target } = offer;
  const result = resultOf(offer);
  await context.generated.hold(context, site, plan?.generated ?? []);
  if (site.isWithdrawn(target, { position: kit.position, plan: result })) return { overtaken: true };
  context.plans.accept(offer);
  const wanted = plan && !details?.rejected ? result : undefined;
  const isApplied = (held: Optimization['plan']): boolean =>
    held?.id === wanted?.id && (!details || held?.details === wanted?.details);
  for (const [index, head] of (await copiesOf(context, site, offer)).entries()) {
    const current = site.statusOf(head).needsReoptimizing ? undefined : head.optimization;
    if (head.verbatim || (current && isApplied(current.plan))) continue;
    const entry = await context.store.read(head);
    const remade = entry && (await remake(context, site, entry));
    // The job read only the first copy. Another keeps a plan that this process happens not to hold.
    if (remade && (index === 0 || remade.head.optimization?.plan))
      await context.store.write(remade, Infinity);
  }
  return { overtaken: false };
}
