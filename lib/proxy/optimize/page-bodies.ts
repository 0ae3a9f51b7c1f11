import type { Bodies, EntryHead, Optimization, ResponseHead } from '@/lib/cache/entry';
import { deviceSchema } from '@/lib/contracts/jobs/warm';
import type { JobPage } from '@/lib/optimize/plan/protocol';
import type { Context } from '@/lib/proxy/context';
import type { Site } from '@/lib/proxy/sites/site';
import { encodeBody, ownCopy } from '@/lib/store/bodies';

/** The optimiser's part in storing a page. */

export interface PageBodies {
  bodies: Bodies;
  optimization?: Optimization;
}

export function deviceOfVariant(variant: string): JobPage['device'] {
  return deviceSchema.safeParse(variant.split(' ')[0]).data ?? 'all';
}

/** An HTML body in each encoding: rewritten under its plan if this process has one, and otherwise as it came. */
export async function bodiesOfPage(
  { plans, fleet, earlyHints }: Context,
  site: Site,
  response: ResponseHead,
  html: Buffer,
): Promise<PageBodies> {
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
