import { z } from 'zod';
import { judgeTarget } from '@/lib/cache/request/target';
import { joinTarget, parseAddress } from '@/lib/contracts/text/url';
import { collect } from '@/lib/proxy/origin/collect';
import type { Exchange, RequestContext } from '@/lib/proxy/request/exchange';
import { sendSynthetic } from '@/lib/proxy/respond/synthetic';
import type { Site } from '@/lib/proxy/sites/site';

/** Pages report here which of their links was followed. */
export const NAVIGATION_PATH = '/_warmfront/navigation';

const MAX_REPORT_BYTES = 8192;
/** Two of them must fit in one key of an index. */
const MAX_TARGET_LENGTH = 1000;
const reportSchema = z.object({ from: z.string(), to: z.string() });

function pageOf(site: Site, url: string): string | undefined {
  const address = parseAddress(url);
  const verdict = address && judgeTarget(site.rules, joinTarget(address));
  return verdict?.cacheable && verdict.target.length <= MAX_TARGET_LENGTH ? verdict.target : undefined;
}

function parseReport(bytes: Buffer): z.infer<typeof reportSchema> | undefined {
  try {
    return reportSchema.parse(JSON.parse(bytes.toString()));
  } catch {
    return undefined;
  }
}

export async function serveNavigation({ context, site, incoming, outgoing }: Exchange): Promise<void> {
  const collected = await collect(incoming, { limit: MAX_REPORT_BYTES, deadline: Date.now() + 5000 });
  const report = collected.complete && incoming.method === 'POST' ? parseReport(collected.bytes) : undefined;
  if (!report) {
    const body = 'Expected a POST of {"from", "to"}, 8 KB at most.';
    return sendSynthetic(outgoing, {
      status: 400,
      reason: 'reserved',
      body,
      headers: ['Connection', 'close'],
    });
  }
  const [source, target] = [pageOf(site, report.from), pageOf(site, report.to)];
  const { prefetch, learn } = site.settings.navigation;
  if (prefetch && learn && source && target && source !== target)
    context.controlPlane.logNavigation({ siteId: site.id, source, target });
  sendSynthetic(outgoing, { status: 202, reason: 'reserved', body: 'Noted.' });
}

/** Whether the browser is fetching a page ahead, on a site where Warmfront invites that. */
export function isSpeculative({ site, request }: RequestContext): boolean {
  if (!site.settings.navigation.prefetch || site.rules.standard) return false;
  const { 'sec-purpose': purpose, purpose: older } = request.headers;
  return (purpose ?? older)?.startsWith('prefetch') ?? false;
}

/** A browser drops a prefetch that fails, and asks again when the link is followed. */
export function refusePrefetch({ outgoing }: Exchange): void {
  sendSynthetic(outgoing, {
    status: 503,
    reason: 'prefetch-refused',
    body: 'This page is not fetched ahead.',
  });
}
