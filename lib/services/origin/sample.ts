import { fieldValue } from '@/lib/cache/http/fields';
import { judgeTarget } from '@/lib/cache/request/target';
import type { Rules } from '@/lib/cache/rules';
import type { OriginCheck } from '@/lib/contracts/sites/site';
import { explainFailure, type FetchedResponse } from './fetch';
import type { Markup } from './markup';

const MAX_REDIRECTS = 5;
/** No further redirect is followed once the responses have taken this long. */
const REDIRECT_BUDGET_MS = 6000;
const MAX_PAGES = 3;

export type Fetcher = (target: string) => Promise<FetchedResponse>;

/** A URL that the test looked at. With neither a response nor a failure, it was not requested. */
export interface SampledUrl {
  kind: OriginCheck['kind'];
  target: string;
  response?: FetchedResponse;
  failure?: string;
}

export type Hop = SampledUrl & { response: FetchedResponse };

export function targetOf({ pathname, search }: URL): string {
  return pathname + search;
}

/** Written so, because a target that starts with two slashes would be read as a host. */
export function urlOf(site: URL, target: string): URL {
  return new URL(site.origin + target);
}

export function locationOf({ status, fields }: FetchedResponse): string | undefined {
  return status >= 300 && status < 400 ? fieldValue(fields, 'location') : undefined;
}

async function sample(fetch: Fetcher, kind: SampledUrl['kind'], target: string): Promise<SampledUrl> {
  try {
    return { kind, target, response: await fetch(target) };
  } catch (error) {
    return { kind, target, failure: explainFailure(error) };
  }
}

/** Follows "/" to the home page, as far as its redirects stay on the site. */
export async function followHome(fetch: Fetcher, site: URL): Promise<{ redirects: Hop[]; home: SampledUrl }> {
  const redirects: Hop[] = [];
  let home = await sample(fetch, 'home', '/');
  for (let spent = 0; home.response && redirects.length < MAX_REDIRECTS;) {
    const { target, response } = home;
    const location = locationOf(response);
    const next = location ? URL.parse(location, urlOf(site, target).href) : null;
    spent += response.milliseconds;
    if (next?.origin !== site.origin || spent > REDIRECT_BUDGET_MS) break;
    if ([...redirects, home].some((seen) => seen.target === targetOf(next))) break;
    redirects.push({ kind: 'redirect', target, response });
    home = await sample(fetch, 'home', targetOf(next));
  }
  return { redirects, home };
}

/**
 * Tries a few pages that the home page links to, and a file of each kind that it loads. A link may do something, such
 * as fill a cart, so it is requested only if `rules` would cache it, as preload would.
 */
export function sampleLinked(
  fetch: Fetcher,
  rules: Rules,
  markup: Markup,
  seen: string[],
): Promise<SampledUrl[]> {
  const outcome = (target: string): string => {
    const verdict = judgeTarget(rules, target);
    return verdict.cacheable ? 'cacheable' : verdict.reason;
  };
  const links = [...new Set(markup.links.map(targetOf))].filter((target) => !seen.includes(target));
  // Private and excluded pages are expected to pass, so they are not reported.
  const [cacheable = [], unknown = []] = ['cacheable', 'unknown-query'].map((wanted) =>
    links.filter((target) => outcome(target) === wanted),
  );
  const pages = cacheable.slice(0, MAX_PAGES);
  // A preset leaves its application's other parameters to pass on purpose.
  const room = rules.preset === 'generic' ? MAX_PAGES - pages.length : 0;
  const files = [markup.stylesheets, markup.scripts, markup.images].flatMap((urls) =>
    urls.slice(0, 1).map(targetOf),
  );
  return Promise.all([
    ...pages.map((target) => sample(fetch, 'page', target)),
    ...unknown.slice(0, room).map((target): SampledUrl => ({ kind: 'page', target })),
    ...[...new Set(files)]
      .filter((target) => !pages.includes(target))
      .map((target) => sample(fetch, 'file', target)),
  ]);
}
