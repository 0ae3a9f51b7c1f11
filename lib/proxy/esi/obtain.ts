import type { Entry } from '@/lib/cache/entry';
import { type FragmentLookup, judgeFragment } from '@/lib/cache/esi/fragment-request';
import { usabilityOf } from '@/lib/cache/freshness/expiry';
import { type Fields, fieldValue, type RequestHeaders, tokens } from '@/lib/cache/http/fields';
import { matchesVary, namesOf } from '@/lib/cache/http/vary';
import { judgeResponse } from '@/lib/cache/response/storable';
import type { Reason } from '@/lib/contracts/reasons/cache';
import type { Context } from '@/lib/proxy/context';
import { find, findInMemory } from '@/lib/proxy/entries/find';
import { coversErrors, graceReason } from '@/lib/proxy/entries/status';
import { fillInBackground } from '@/lib/proxy/fill/background';
import { type Fill, fillFor, runFill } from '@/lib/proxy/fill/fill';
import { isFailure } from '@/lib/proxy/fill/result';
import { discard, type OriginResponse } from '@/lib/proxy/origin/client';
import { responseHeadOf } from '@/lib/proxy/origin/response-head';
import type { CacheStatus } from '@/lib/proxy/respond/cache-status';
import type { Site } from '@/lib/proxy/sites/site';
import { readTemplate } from './read';
import { AssemblyError, storedTemplate, type Template } from './template';

export const MAX_FRAGMENT_BYTES = 2 * 1024 * 1024;

/** What the fragments of one visitor's page share. */
export interface PageRequest {
  context: Context;
  site: Site;
  headers: RequestHeaders;
  /** When the page stops waiting for the origin (ms). */
  deadline: number;
}

export interface Fragment extends Template {
  cacheStatus: CacheStatus;
  /** It is not what any guest would get. */
  personal: boolean;
  /** The headers of a response that was made for this visitor. */
  ownFields?: Fields;
}

interface FragmentRequest extends PageRequest {
  target: string;
  signal: AbortSignal;
}

function fromCopy(entry: Entry, lookup: FragmentLookup, cacheStatus: CacheStatus): Fragment {
  return { ...storedTemplate(entry), cacheStatus, personal: lookup.particular || entry.head.vary.length > 0 };
}

async function fromResponse(
  { site, target, signal }: FragmentRequest,
  response: OriginResponse,
  reason: Reason,
): Promise<Fragment> {
  if (response.status !== 200 && response.status !== 204) {
    discard(response);
    throw new AssemblyError('fragment-status', `A fragment was answered with status ${response.status}.`);
  }
  const template = await readTemplate(site, response, { target, limit: MAX_FRAGMENT_BYTES, signal });
  return {
    ...template,
    cacheStatus: { outcome: 'pass', reason },
    personal: true,
    ownFields: response.fields,
  };
}

function requestOwn({ context, site, target, headers, signal }: FragmentRequest): Promise<OriginResponse> {
  return context.origins.request(site, { method: 'GET', target, headers, signal });
}

/**
 * Sends the visitor's real request. Whatever its headers say, the response is never stored: it was made
 * with this visitor's cookies. If it says that it is shared, a copy is made without them.
 */
async function fetchOwn(wanted: FragmentRequest, fill: Fill): Promise<Fragment> {
  const { context, site } = wanted;
  const response = await requestOwn(wanted);
  const verdict = judgeResponse(site.rules, responseHeadOf(fill.lookup, response, Date.now()));
  if (!verdict.storable) return fromResponse(wanted, response, verdict.reason);
  const hasOwnCookies = wanted.headers.cookie !== fill.lookup.headers().cookie;
  if (hasOwnCookies && tokens(fieldValue(response.fields, 'vary')).includes('cookie'))
    return fromResponse(wanted, response, 'fragment-varies');
  if (!context.hitForMiss.recent(fill.collapseKey)) void fillInBackground(context, fill);
  return {
    ...(await fromResponse(wanted, response, 'not-cached')),
    cacheStatus: { outcome: 'miss', reason: 'not-cached' },
  };
}

function staleInstead(site: Site, previous: Entry | undefined, lookup: FragmentLookup): Fragment | undefined {
  return coversErrors(site, previous)
    ? fromCopy(previous, lookup, { outcome: 'grace', reason: 'stale-if-error' })
    : undefined;
}

function unreachable(reason: Reason): AssemblyError {
  return new AssemblyError(reason, 'The origin did not send a fragment.');
}

/** The fetch has no signal, so that a fragment too slow for this visitor is there for the next. */
async function fetchShared(wanted: FragmentRequest, fill: Fill, lookup: FragmentLookup): Promise<Fragment> {
  const { previous } = fill;
  const result = await runFill(wanted.context, fill);
  if (result.type === 'stored') {
    const purged = previous && wanted.site.statusOf(previous.head).purge.state !== 'untouched';
    const reason = purged ? 'purged' : previous ? 'expired' : 'not-cached';
    const { vary } = result.entry.head;
    return matchesVary(vary, withOwnCookies(lookup, wanted).headers(namesOf(vary)))
      ? fromCopy(result.entry, lookup, { outcome: 'miss', reason })
      : fetchOwn(wanted, fill);
  }
  const stale = isFailure(result) ? staleInstead(wanted.site, previous, lookup) : undefined;
  if (result.type === 'failed') return stale ?? Promise.reject(unreachable(result.reason));
  if (!stale && lookup.isUnmodified(fill.varied)) return fromResponse(wanted, result.response, result.reason);
  discard(result.response);
  return stale ?? fetchOwn(wanted, fill);
}

/** Vary is matched against all of the visitor's cookies, not just those that a copy is made with. */
function withOwnCookies(lookup: FragmentLookup, { headers }: PageRequest): FragmentLookup {
  return { ...lookup, headers: (varied) => ({ ...lookup.headers(varied), cookie: headers.cookie }) };
}

function freshCopy(site: Site, entry: Entry | undefined, lookup: FragmentLookup): Fragment | undefined {
  const fresh = entry && Date.now() < (site.statusOf(entry.head).expiry?.staleAt ?? 0);
  return fresh ? fromCopy(entry, lookup, { outcome: 'hit', reason: 'fresh' }) : undefined;
}

interface Attempt {
  lookup: FragmentLookup;
  position: number;
  /** The stored copy, once it has been found. */
  previous?: Entry;
}

async function findOrFetch(wanted: FragmentRequest, attempt: Attempt, mayWait: boolean): Promise<Fragment> {
  const { context, site } = wanted;
  const { collapsed, hitForMiss } = context;
  const { lookup, position } = attempt;
  const found = await find(context, site, withOwnCookies(lookup, wanted));
  const { entry } = found;
  attempt.previous = entry;
  const fresh = freshCopy(site, entry, lookup);
  if (fresh) return fresh;

  const fill = fillFor(site, lookup, position, found);
  const { collapseKey } = fill;
  const expiry = entry && site.statusOf(entry.head).expiry;
  const [inProgress, recent] = [collapsed.inProgress(collapseKey), hitForMiss.recent(collapseKey)];
  if (entry && expiry && usabilityOf(expiry, lookup.directives, Date.now()) === 'grace') {
    if (!isFailure(recent)) void fillInBackground(context, fill);
    return fromCopy(entry, lookup, { outcome: 'grace', reason: graceReason(site, entry) });
  }
  const waits = mayWait && inProgress && !recent;
  const result = waits ? await inProgress.then(() => hitForMiss.recent(collapseKey)) : recent;
  if (waits && !result) return findOrFetch(wanted, attempt, false);
  const stale = isFailure(result) ? staleInstead(site, entry, lookup) : undefined;
  if (stale) return stale;
  // Only where the origin has shared the fragment with such visitors before is it asked without their cookies first.
  return lookup.isUnmodified(fill.varied) || expiry
    ? fetchShared(wanted, fill, lookup)
    : fetchOwn(wanted, fill);
}

/** Gives `work` the time that one fragment has, and names whatever stops it. */
async function withTimeout(
  page: PageRequest,
  target: string,
  work: (wanted: FragmentRequest) => Promise<Fragment>,
): Promise<Fragment> {
  const { context, site, deadline } = page;
  const allowed = Math.min(site.settings.fragments.timeoutSeconds * 1000, deadline - Date.now());
  const timeout = new AssemblyError('fragment-timeout', 'A fragment took too long.');
  if (allowed <= 0) throw timeout;
  const stop = new AbortController();
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<never>((_, reject) => {
    timer = setTimeout(() => {
      reject(timeout);
      stop.abort();
    }, allowed);
  });
  try {
    return await Promise.race([work({ ...page, target, signal: stop.signal }), late]);
  } catch (error) {
    throw error instanceof AssemblyError ? error : unreachable(context.origins.explain(site, error));
  } finally {
    clearTimeout(timer);
  }
}

/** One fragment for one visitor: a shared copy, or the origin's answer to them. */
export async function obtainFragment(page: PageRequest, target: string): Promise<Fragment> {
  const { context, site } = page;
  const passed = (reason: Reason): Promise<Fragment> =>
    withTimeout(page, target, async (wanted) => fromResponse(wanted, await requestOwn(wanted), reason));
  if (site.row.paused) return passed('site-paused');
  if (site.inDevelopment(Date.now())) return passed('development-mode');
  // A copy made under settings that have since changed would escape the purge that came with the change.
  if (context.fleet.byId(site.id) !== site) return passed('purged');
  const lookup = judgeFragment(site.rules, target, page.headers);
  if (!lookup.cacheable) return passed(lookup.reason);
  const fresh = freshCopy(site, findInMemory(context, site, withOwnCookies(lookup, page)), lookup);
  if (fresh) return fresh;

  const attempt: Attempt = { lookup, position: context.fleet.position };
  try {
    return await withTimeout(page, target, (wanted) => findOrFetch(wanted, attempt, true));
  } catch (error) {
    const late = error instanceof AssemblyError && error.reason === 'fragment-timeout';
    return (late ? staleInstead(site, attempt.previous, lookup) : undefined) ?? Promise.reject(error);
  }
}
