import { digest } from '@/lib/cache/digest';
import type { Bodies, EntryHead, Optimization, ResponseHead } from '@/lib/cache/entry';
import { inferredFlags } from '@/lib/cache/flags/flags';
import { deviceSchema } from '@/lib/contracts/jobs/warm';
import { applicationOf } from '@/lib/contracts/settings/applications';
import type { JobPage } from '@/lib/optimize/plan/protocol';
import type { Context } from '@/lib/proxy/context';
import type { Site } from '@/lib/proxy/sites/site';
import { encodeBody } from '@/lib/store/bodies';

/** The optimiser's part in storing a page. */

export interface PageBodies {
  bodies: Bodies;
  /** Of the body that is sent. */
  digest: string;
  optimization?: Optimization;
}

/** The flags that a response declares, with those that its URL, headers and markup reveal. */
export function flagsOf(site: Site, response: ResponseHead, html: Buffer | undefined): string[] {
  if (!site.settings.cache.inferFlags) return response.flags;
  const inferred = inferredFlags({ html, application: applicationOf(site.preset), ...response });
  return [...new Set([...response.flags, ...inferred])];
}

export function deviceOfVariant(variant: string): JobPage['device'] {
  return deviceSchema.safeParse(variant.split(' ')[0]).data ?? 'all';
}

/** An HTML body: rewritten under its plan if this process has one, and otherwise as it came. `gzip` is its own, if known. */
export async function bodiesOfPage(
  { plans, fleet, earlyHints }: Context,
  site: Site,
  response: ResponseHead,
  { html, gzip }: { html: Buffer; gzip: Buffer | undefined },
): Promise<PageBodies> {
  const original = await encodeBody(html, 'text/html', gzip);
  if (!site.optimizes(response)) return { bodies: original, digest: digest(html) };
  const rewritten = plans.apply(site, response.target, { fields: response.fields, html });
  const optimization: Optimization = rewritten?.optimization ?? {
    settings: site.optimizerKey,
    position: fleet.position,
  };
  earlyHints.remember(site, response.target, optimization.links);
  if (!rewritten || rewritten.html === html) return { bodies: original, digest: digest(html), optimization };
  const source = original.identity ? { source: original.identity } : { sourceGzip: original.gzip };
  const bodies = { ...(await encodeBody(rewritten.html, 'text/html')), ...source };
  return { bodies, digest: digest(rewritten.html), optimization };
}

export function queueJob({ controlPlane }: Context, site: Site, head: EntryHead): void {
  if (site.optimizes(head) && !head.unparsed)
    controlPlane.logStored({
      siteId: site.id,
      target: head.target,
      device: deviceOfVariant(head.variant),
      settings: site.optimizerKey,
    });
}
