import type { VariantResult } from '@/lib/contracts/jobs/preload';
import type { WarmResult } from '@/lib/contracts/jobs/warm';
import type { PreloadReason } from '@/lib/contracts/reasons/preload';
import type { JobSite } from '@/lib/jobs/site';
import {
  isFollowed,
  type Link,
  type LinkingPage,
  linksOf,
  readsLinks,
  skipOf,
} from '@/lib/preload/discovery/crawl';
import type { UrlFilter, FilteredUrl } from '@/lib/preload/url-filter';
import type { Warmer } from './proxy-client';
import type { Throttle, OriginFeedback } from './throttle';
import { type Variant, variantName, variantsOf } from './variants';

/** What a job needs to make requests for a site. */
export interface WarmingContext {
  site: JobSite;
  urlFilter: UrlFilter;
  throttle: Throttle;
  warm: Warmer;
  /** Aborts requests in flight. */
  signal: AbortSignal;
}

interface Wanted {
  target: string;
  renewBefore?: number | null;
  /** Tries that have failed so far. */
  failures?: number;
  depth?: number | null;
  link?: Link['verdict'] | null;
}

export interface UrlResult {
  state: 'completed' | 'failed' | 'skipped';
  /** A failure that may not recur on a retry. */
  transient?: boolean;
  reason?: PreloadReason;
  detail?: string;
  status?: number;
  durationMs?: number;
  variants: VariantResult[];
  flags: string[];
  freshUntil?: number;
  /** Pages that this one led to: the end of its redirects, or its links. */
  found: Link[];
}

type Classification = Pick<UrlResult, 'state' | 'transient' | 'reason'>;

const MAX_REDIRECTS = 5;

function isRedirect({ status = 0, location }: WarmResult): boolean {
  return status >= 300 && status < 400 && location !== undefined;
}

function classify(response: WarmResult): Classification {
  const { result, reason, status = 0 } = response;
  if (status === 429) return { state: 'failed', transient: true, reason: 'rate-limited' };
  if (reason === 'origin-timeout' || status === 408)
    return { state: 'failed', transient: true, reason: 'timeout' };
  if (result === 'failed')
    return { state: 'failed', transient: true, reason: reason === 'status' ? 'origin-error' : reason };
  if (status === 401 || status === 403) return { state: 'failed', reason: 'denied' };
  if (status === 404 || status === 410) return { state: 'skipped', reason: 'not-found' };
  if (isRedirect(response)) return { state: 'skipped', reason: 'redirect' };
  return result === 'uncacheable' ? { state: 'skipped', reason } : { state: 'completed' };
}

function observe({ result, originMs, status, retryAfter }: WarmResult, isRetry: boolean): OriginFeedback {
  const failed = result === 'failed';
  return {
    askedOrigin: failed || originMs !== undefined,
    pageMs: status === 200 ? originMs : undefined,
    // A page that is broken again says nothing new about the origin as a whole.
    failed: failed && (!isRetry || status === 429),
    status,
    retryAfter,
  };
}

function warmVariant(
  warming: WarmingContext,
  wanted: Wanted,
  variant: Variant,
  includeBody: boolean,
): Promise<WarmResult> {
  const { site, throttle, warm, signal } = warming;
  const timeoutMs = site.settings.preload.timeoutSeconds * 1000;
  const { target, renewBefore, failures = 0 } = wanted;
  const request = {
    ...variant,
    siteId: site.id,
    target,
    renewBefore: renewBefore ?? undefined,
    includeBody,
    queued: true,
    timeoutMs,
  };
  return throttle.run(
    () => warm(request, signal),
    (response) => observe(response, failures > 0),
  );
}

interface Destination {
  /** Absent when the redirects never end. */
  page?: FilteredUrl;
  response: WarmResult;
}

/** Follows redirects for as long as they stay on pages of the site that may be warmed. */
async function followRedirects(
  warming: WarmingContext,
  wanted: Wanted,
  first: Required<Destination>,
  variant: Variant,
  includeBody: boolean,
): Promise<Destination> {
  const { site, urlFilter } = warming;
  const seen = new Set<string>();
  let { page, response } = first;
  while (isRedirect(response)) {
    seen.add(page.target);
    page = urlFilter.address(response.location ?? '', site.url + page.target);
    if (seen.has(page.target) || seen.size > MAX_REDIRECTS) return { response };
    if (page.skip) break;
    response = await warmVariant(warming, { ...wanted, target: page.target }, variant, includeBody);
  }
  return { page, response };
}

/** Warms every variant of one URL. Rejects when the throttle is closed or no proxy answers. */
export async function warmUrl(warming: WarmingContext, wanted: Wanted): Promise<UrlResult> {
  const { site } = warming;
  const page = warming.urlFilter.target(wanted.target);
  const [link, depth] = [wanted.link ?? 'page', wanted.depth ?? undefined];
  const skipped = (reason: PreloadReason): UrlResult => ({
    state: 'skipped',
    reason,
    variants: [],
    flags: [],
    found: [],
  });
  const skip = skipOf(page, depth);
  if (skip) return skipped(skip);
  if (!isFollowed(link)) return skipped(link);

  const tries: (Classification & { response: WarmResult; variant: Variant })[] = [];
  const found: Link[] = [];
  for (const variant of variantsOf(site.settings)) {
    const includeBody = readsLinks(site, depth) && tries.length === 0;
    const response = await warmVariant(warming, { ...wanted, target: page.target }, variant, includeBody);
    // The proxy learnt of the change before this job did. The page has to wait, not to be skipped.
    if (response.reason === 'development-mode') throw new Error('The site went into development mode.');
    if (response.reason === 'site-paused') throw new Error('The site was paused.');
    let verdict = classify(response);
    if (verdict.reason === 'redirect') {
      const end = await followRedirects(warming, wanted, { page, response }, variant, false);
      if (!end.page) verdict = { state: 'failed', reason: 'redirects-forever' };
      else if (end.page.onSite)
        found.push({ target: end.page.target, verdict: skipOf(end.page, depth) ?? link, depth });
    } else if (verdict.state === 'completed' && response.body !== undefined) {
      found.push(...linksOf(warming, { target: page.target, html: response.body, depth }, link));
    }
    tries.push({ ...verdict, response, variant });
    if (verdict.state === 'failed') break;
  }

  const inState = (state: UrlResult['state']): typeof tries => tries.filter((entry) => entry.state === state);
  const [deciding] = [...inState('failed'), ...inState('completed'), ...tries];
  if (!deciding) throw new Error('A page has at least one variant.');
  const times = tries.flatMap(({ response }) => response.originMs ?? []);
  const ends = inState('completed').flatMap(({ response }) => response.freshUntil ?? []);
  return {
    state: deciding.state,
    transient: deciding.transient,
    reason: deciding.reason,
    detail: deciding.response.location?.slice(0, 500),
    status: deciding.response.status,
    durationMs: times.length > 0 ? Math.max(...times) : undefined,
    variants: tries.map(({ variant, response, reason }) => ({
      name: variantName(variant),
      result: response.result,
      reason: reason ?? response.reason,
    })),
    flags: [...new Set(tries.flatMap(({ response }) => response.flags))],
    freshUntil: deciding.state === 'completed' && ends.length > 0 ? Math.min(...ends) : undefined,
    found,
  };
}

/** The home page, behind its redirects. Returns nothing when it cannot be read. */
export async function readHome(warming: WarmingContext): Promise<LinkingPage | undefined> {
  const [variant = { device: 'desktop' }] = variantsOf(warming.site.settings);
  const home = { target: '/', onSite: true };
  const first = await warmVariant(warming, home, variant, true);
  const { page, response } = await followRedirects(
    warming,
    home,
    { page: home, response: first },
    variant,
    true,
  );
  if (!page || response.status !== 200 || response.body === undefined) return undefined;
  return { target: page.target, html: response.body, depth: 0 };
}
