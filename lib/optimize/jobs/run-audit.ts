import { deltaSeconds, parseCacheControl } from '@/lib/cache/http/directives';
import { parseHttpDate } from '@/lib/cache/http/fields';
import { type AuditResult, SHORT_LIFETIME_SECONDS } from '@/lib/contracts/optimizer/page-audit';
import { addressOf, isOwn } from '@/lib/optimize/html/addresses';
import type { HtmlPage } from '@/lib/optimize/html/outline';
import { Unoptimizable } from '@/lib/optimize/plan/plan';
import { PageContext } from '@/lib/optimize/site/page-context';
import type { SiteContext } from '@/lib/optimize/site/site-context';
import type { JobContext } from '@/lib/optimize/stages/in-progress';
import { laterStages, templateFor } from '@/lib/optimize/stages/optimize-page';
import type { RecordedRequest } from '@/lib/optimize/browser/traffic';
import { measureVitals } from '@/lib/optimize/verify/vitals';
import type { Proxies } from './proxies';
import { sourceOf } from './source-page';

const ASSET_TYPES = ['stylesheet', 'script', 'image', 'font'];
const MAX_ASSETS = 200;

export interface AuditWork extends JobContext {
  /** Under the settings that are being tried. */
  siteContext: SiteContext;
  proxies: Proxies;
}

/** How long a browser may keep a file. Null when its headers do not say. */
function lifetimeOf(headers: Record<string, string | undefined>): number | null {
  const directives = parseCacheControl(headers['cache-control']);
  if (directives.has('no-store') || directives.has('no-cache')) return 0;
  const stated = deltaSeconds(directives, 'max-age');
  if (stated !== undefined || headers.expires === undefined) return stated ?? null;
  return Math.max(
    0,
    Math.round(((parseHttpDate(headers.expires) ?? 0) - (parseHttpDate(headers.date) ?? Date.now())) / 1000),
  );
}

/** The site's own files are asked of the proxy, since its browser rules decide what visitors are told. */
async function shortLived(
  { siteContext, proxies, signal }: AuditWork,
  page: HtmlPage,
  before: RecordedRequest[],
  after: RecordedRequest[],
): Promise<AuditResult['shortLived']> {
  const stillRequested = new Set(after.map(({ url }) => url.href));
  const assets = new Map(
    before
      .filter(({ type, loaded }) => loaded && ASSET_TYPES.includes(type))
      .map((one) => [one.url.href, one]),
  );
  const found: AuditResult['shortLived'] = [];
  for (const { url, type } of [...assets.values()].slice(0, MAX_ASSETS)) {
    const address = addressOf(url, page.url);
    const { headers, body } = await siteContext.resources.fetch(url);
    const seconds = lifetimeOf(
      isOwn(address) ? await proxies.headersFor(page.url.host, address, signal) : headers,
    );
    if ((seconds ?? 0) < SHORT_LIFETIME_SECONDS)
      found.push({ address, type, seconds, bytes: body.length, replaced: !stillRequested.has(url.href) });
  }
  return found.sort((a, b) => b.bytes - a.bytes);
}

async function optimized(
  work: AuditWork,
  page: HtmlPage,
): Promise<{ page: HtmlPage; report?: AuditResult['report'] }> {
  if (work.siteContext.steps.length === 0) return { page };
  const pageContext = await PageContext.of(work.siteContext, page);
  const known = await templateFor(pageContext, work, 1);
  if (!known.plan) throw known.failure;
  const progress = await laterStages(pageContext, work, known, { upTo: 'images', convertingMs: Infinity });
  work.signal.throwIfAborted();
  return {
    page: pageContext.rewritten(known.plan, progress.details),
    report: progress.next ? undefined : progress.report,
  };
}

/** Optimises one page as its jobs would, without handing the result to any proxy, and measures it before and after. */
export async function runAudit(
  work: AuditWork,
  target: string,
): Promise<{ result: AuditResult; preview: HtmlPage }> {
  const { siteContext, signal } = work;
  const device = siteContext.site.settings.cache.devices === 'same' ? 'all' : 'mobile';
  const page = await sourceOf(work, { siteId: siteContext.site.id, target, device });
  if (!page) throw new Unoptimizable('not-a-page');
  const outcome = await optimized(work, page).catch((error: unknown) => {
    // The page as it came can still be measured.
    if (!(error instanceof Unoptimizable) || signal.aborted) throw error;
    return { page, report: undefined, failure: { reason: error.reason, detail: error.detail } };
  });
  const [before, after] = await siteContext.inBrowser(signal, async (session) => {
    const original = await measureVitals(session, page);
    return [original, outcome.page === page ? original : await measureVitals(session, outcome.page)];
  });
  const assets = await shortLived(work, page, before.requested, after.requested);
  const { page: preview, ...described } = outcome;
  return {
    result: { before: before.vitals, after: after.vitals, shortLived: assets, ...described },
    preview,
  };
}
