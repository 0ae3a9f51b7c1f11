import type { Entry } from '@/lib/cache/entry';
import { type Fields, fieldValue, type RequestHeaders, tokens } from '@/lib/cache/http/fields';
import { type FragmentLookup, judgeFragment } from '@/lib/cache/esi/fragment-request';
import { usabilityOf } from '@/lib/cache/freshness/expiry';
import { judgeResponse } from '@/lib/cache/response/storable';
import { matchesVary, namesOf } from '@/lib/cache/http/vary';
import type { Reason } from '@/lib/contracts/reasons/cache';
import type { Context } from '@/lib/proxy/context';
import {
  responseHeadOf,
  type Fill,
  fillFor,
  graceReason,
  revalidateInBackground,
  runFill,
} from '@/lib/proxy/fill/fill';
import { find, findInMemory } from '@/lib/proxy/entries/find';
import { isFailure } from '@/lib/proxy/fill/collapsed-requests';
import { discard, type OriginResponse } from '@/lib/proxy/origin/client';
import type { CacheStatus } from '@/lib/proxy/respond/cache-status';
import type { Site } from '@/lib/proxy/sites/site';
import { readTemplate } from './read';
import { AssemblyError, storedTemplate, type Template } from './template';

export const MAX_FRAGMENT_BYTES = 2 * 1024 * 1024;

/** What the fragments of one visitor's page share. */
export interface Visit {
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

interface Want extends Visit {
  target: string;
  signal: AbortSignal;
}

function fromCopy(entry: Entry, lookup: FragmentLookup, cacheStatus: CacheStatus): Fragment {
  return { ...storedTemplate(entry), cacheStatus, personal: lookup.particular || entry.head.vary.length > 0 };
}

async function fromResponse(
  { site, target, signal }: Want,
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

function requestOwn({ context, site, target, headers, signal }: Want): Promise<OriginResponse> {
  return context.origins.request(site, { method: 'GET', target, headers, signal });
}

/**
 * Sends the visitor's real request. Whatever its headers say, the response is never stored: it was made
 * with this visitor's cookies. If it says that it is shared, a copy is made without them.
 */
async function fetchOwn(want: Want, fill: Fill): Promise<Fragment> {
  const { context, site } = want;
  const response = await requestOwn(want);
  const verdict = judgeResponse(site.rules, responseHeadOf(fill, response, Date.now()));
  if (!verdict.storable) return fromResponse(want, response, verdict.reason);
  const hasOwnCookies = want.headers.cookie !== fill.lookup.headers().cookie;
  if (hasOwnCookies && tokens(fieldValue(response.fields, 'vary')).includes('cookie'))
    return fromResponse(want, response, 'fragment-varies');
  if (!context.collapsed.underWay(fill.flight) && !context.collapsed.setback(fill.flight))
    void revalidateInBackground(context, fill);
  return {
    ...(await fromResponse(want, response, 'not-cached')),
    cacheStatus: { outcome: 'miss', reason: 'not-cached' },
  };
}

function staleInstead(site: Site, previous: Entry | undefined, lookup: FragmentLookup): Fragment | undefined {
  const covered = previous && Date.now() < (site.statusOf(previous.head).expiry?.staleIfErrorUntil ?? 0);
  return covered ? fromCopy(previous, lookup, { outcome: 'grace', reason: 'stale-if-error' }) : undefined;
}

function unreachable(reason: Reason): AssemblyError {
  return new AssemblyError(reason, 'The origin did not send a fragment.');
}

/** The fetch has no signal, so that a fragment too slow for this visitor is there for the next. */
async function fetchShared(want: Want, fill: Fill, lookup: FragmentLookup): Promise<Fragment> {
  const { previous } = fill;
  const filled = await runFill(want.context, fill);
  if (filled.type === 'stored') {
    const purged = previous && want.site.statusOf(previous.head).purge.state !== 'untouched';
    const reason = purged ? 'purged' : previous ? 'expired' : 'not-cached';
    const { vary } = filled.entry.head;
    return matchesVary(vary, asSeeker(lookup, want).headers(namesOf(vary)))
      ? fromCopy(filled.entry, lookup, { outcome: 'miss', reason })
      : fetchOwn(want, fill);
  }
  const stale = isFailure(filled) ? staleInstead(want.site, previous, lookup) : undefined;
  if (filled.type === 'failed') return stale ?? Promise.reject(unreachable(filled.reason));
  if (!stale && lookup.isUnmodified(fill.varied)) return fromResponse(want, filled.response, filled.reason);
  discard(filled.response);
  return stale ?? fetchOwn(want, fill);
}

/** Vary is matched against all of the visitor's cookies, not just those that a copy is made with. */
function asSeeker(lookup: FragmentLookup, { headers }: Visit): FragmentLookup {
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

async function findOrFetch(want: Want, attempt: Attempt, mayWait: boolean): Promise<Fragment> {
  const { context, site } = want;
  const { collapsed } = context;
  const { lookup, position } = attempt;
  const found = await find(context, site, asSeeker(lookup, want));
  const { entry } = found;
  attempt.previous = entry;
  const fresh = freshCopy(site, entry, lookup);
  if (fresh) return fresh;

  const fill = fillFor(site, lookup, position, found);
  const { flight } = fill;
  const expiry = entry && site.statusOf(entry.head).expiry;
  const [underWay, setback] = [collapsed.underWay(flight), collapsed.setback(flight)];
  if (entry && expiry && usabilityOf(expiry, lookup.directives, Date.now()) === 'grace') {
    if (!underWay && !isFailure(setback)) void revalidateInBackground(context, fill);
    return fromCopy(entry, lookup, { outcome: 'grace', reason: graceReason(site, entry) });
  }
  const landing = mayWait && underWay && !setback ? await underWay : setback;
  if (landing?.type === 'stored') return findOrFetch(want, attempt, false);
  const stale = isFailure(landing) ? staleInstead(site, entry, lookup) : undefined;
  if (stale) return stale;
  // Only where the origin has shared the fragment with such visitors before is it asked without their cookies first.
  return lookup.isUnmodified(fill.varied) || expiry ? fetchShared(want, fill, lookup) : fetchOwn(want, fill);
}

/** Gives `work` the time that one fragment has, and names whatever stops it. */
async function inTime(
  visit: Visit,
  target: string,
  work: (want: Want) => Promise<Fragment>,
): Promise<Fragment> {
  const { context, site, deadline } = visit;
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
    return await Promise.race([work({ ...visit, target, signal: stop.signal }), late]);
  } catch (error) {
    throw error instanceof AssemblyError ? error : unreachable(context.origins.explain(site, error));
  } finally {
    clearTimeout(timer);
  }
}

/** One fragment for one visitor: a shared copy, or the origin's answer to them. */
export async function obtainFragment(visit: Visit, target: string): Promise<Fragment> {
  const { context, site } = visit;
  const passed = (reason: Reason): Promise<Fragment> =>
    inTime(visit, target, async (want) => fromResponse(want, await requestOwn(want), reason));
  if (site.row.paused) return passed('site-paused');
  if (site.inDevelopment(Date.now())) return passed('development-mode');
  // A copy made under settings that have since changed would escape the purge that came with the change.
  if (context.fleet.byId(site.id) !== site) return passed('purged');
  const lookup = judgeFragment(site.rules, target, visit.headers);
  if (!lookup.cacheable) return passed(lookup.reason);
  const fresh = freshCopy(site, findInMemory(context, site, asSeeker(lookup, visit)), lookup);
  if (fresh) return fresh;

  const attempt: Attempt = { lookup, position: context.fleet.position };
  try {
    return await inTime(visit, target, (want) => findOrFetch(want, attempt, true));
  } catch (error) {
    const late = error instanceof AssemblyError && error.reason === 'fragment-timeout';
    return (late ? staleInstead(site, attempt.previous, lookup) : undefined) ?? Promise.reject(error);
  }
}
