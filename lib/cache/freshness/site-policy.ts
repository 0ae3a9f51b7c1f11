import type { ResponseHead } from '@/lib/cache/entry';
import { deltaSeconds, isShareable, type OriginPolicy } from '@/lib/cache/http/directives';
import { fieldValue, mediaType, tokens } from '@/lib/cache/http/fields';
import { isFileType } from '@/lib/cache/http/kinds';
import type { Rules } from '@/lib/cache/rules';
import type { Reason } from '@/lib/contracts/reasons/cache';
import { splitTarget } from '@/lib/contracts/text/url';
import { type FreshnessPolicy, type NotStorable, notStorable } from './policy';
import { explicitLifetime, statedAge } from './standard-policy';

const STATUS_SETTINGS: Record<
  number,
  'permanentRedirectSeconds' | 'temporaryRedirectSeconds' | 'notFoundSeconds'
> = {
  301: 'permanentRedirectSeconds',
  308: 'permanentRedirectSeconds',
  302: 'temporaryRedirectSeconds',
  307: 'temporaryRedirectSeconds',
  404: 'notFoundSeconds',
  410: 'notFoundSeconds',
};

function originForbids(response: ResponseHead, policy: OriginPolicy): Reason | undefined {
  const { directives } = policy;
  if (directives.has('no-store')) return 'no-store';
  if (directives.get('private') === '') return 'private';
  const pragma = directives.size === 0 && tokens(fieldValue(response.fields, 'pragma')).includes('no-cache');
  // "public, max-age=0", the default of many file servers, asks browsers to check back and lets anyone have the response.
  const forBrowsers = directives.has('public') && sharedLimit(response, policy) > 0;
  const expired = explicitLifetime(response, policy) === 0 && !forBrowsers;
  return pragma || expired || directives.get('no-cache') === '' ? 'no-cache' : undefined;
}

/** The lifetime that the origin addresses to shared caches. A plain max-age is taken to be for browsers. */
function sharedLimit(response: ResponseHead, { directives, targeted }: OriginPolicy): number {
  const limit =
    deltaSeconds(directives, 's-maxage') ?? (targeted ? deltaSeconds(directives, 'max-age') : undefined);
  return limit === undefined ? Infinity : Math.max(0, limit - (statedAge(response) ?? 0));
}

/**
 * How long the origin lets others have its answer to a request with Authorization (RFC 9111 §3.5). No setting can
 * lengthen it: PHP sends must-revalidate beside no-store with every page, and that is no leave to share.
 */
export function authorizedLimit(response: ResponseHead, policy: OriginPolicy): number {
  if (!isShareable(policy) || originForbids(response, policy)) return 0;
  const stated = explicitLifetime(response, policy);
  if (stated === undefined) return policy.directives.has('public') ? Infinity : 0;
  return Math.max(0, stated - (statedAge(response) ?? Infinity));
}

/** The same for a URL with unknown parameters, where it must be a file with a stated lifetime. */
function publicFileLimit(response: ResponseHead, policy: OriginPolicy): number {
  const offered = policy.directives.has('public') || policy.directives.has('s-maxage');
  const limit =
    response.status === 200 && offered && isFileType(mediaType(response.fields))
      ? authorizedLimit(response, policy)
      : 0;
  return limit === Infinity ? 0 : limit;
}

/** An application that gives its pages no max-age sends a short one with a page that stands in for them. */
export function placeholderLimit(rules: Rules, { directives }: OriginPolicy): number {
  const maxAge = directives.has('s-maxage') ? undefined : deltaSeconds(directives, 'max-age');
  return maxAge && maxAge <= rules.settings.cache.placeholderSeconds ? maxAge : Infinity;
}

/** The freshness policy under every preset but `standard`: the site's settings decide, and the origin can only shorten them. */
export function siteFreshness(
  rules: Rules,
  response: ResponseHead,
  policy: OriginPolicy,
): FreshnessPolicy | NotStorable {
  const { cache } = rules.settings;
  const fileLimit = response.publicFile ? publicFileLimit(response, policy) : Infinity;
  if (fileLimit === 0) return notStorable('unknown-query');
  const statusSetting = STATUS_SETTINGS[response.status];
  if (response.status !== 200 && !statusSetting) return notStorable('status');
  const allowed = response.authorized ? authorizedLimit(response, policy) : Infinity;
  if (allowed === 0) return notStorable('authorization');
  // Applications mark every signed-in page private, and a visitor's own copy is just that.
  const heedsOrigin = response.authorized || (!cache.overrideOrigin && !response.personal);
  const forbidden = heedsOrigin ? originForbids(response, policy) : undefined;
  if (forbidden) return notStorable(forbidden);

  const { path, query } = splitTarget(response.target);
  const overrides = rules.overrides.filter((override) => override.matches(path, query, response.flags));
  const chosen = overrides.find((override) => override.lifespanSeconds !== undefined)?.lifespanSeconds;
  const kindLimit = { page: Infinity, static: Infinity, feed: cache.feedSeconds, api: cache.apiSeconds }[
    response.kind
  ];
  const usual = Math.min(
    cache.lifespanSeconds || Infinity,
    kindLimit,
    heedsOrigin ? sharedLimit(response, policy) : Infinity,
  );
  const total = Math.min(
    ...overrides.map((override) => override.maxTotalSeconds ?? Infinity),
    response.personal ? cache.signedInSeconds : Infinity,
    allowed,
    fileLimit,
    heedsOrigin && response.kind === 'page' ? placeholderLimit(rules, policy) : Infinity,
  );
  const lifetime = Math.min(
    chosen === undefined ? usual : chosen || Infinity,
    statusSetting ? cache[statusSetting] : Infinity,
    total,
  );
  if (lifetime === 0) return notStorable('no-lifetime');

  const mustRevalidate =
    heedsOrigin && (policy.directives.has('must-revalidate') || policy.directives.has('proxy-revalidate'));
  // What is kept briefly because it changes often must not be served long after, either.
  const short = statusSetting !== undefined || response.kind === 'api';
  const wanted = overrides.find((override) => override.graceSeconds !== undefined)?.graceSeconds;
  const grace =
    mustRevalidate || response.personal
      ? 0
      : Math.min(
          wanted ?? Math.min(cache.graceSeconds, short ? lifetime : Infinity),
          total === Infinity ? total : total - lifetime,
        );
  return {
    storable: true,
    lifetime,
    initialAge: 0,
    staleWhileRevalidate: grace,
    staleIfError: grace,
    staleIfUnreachable: grace,
    mustRevalidate,
  };
}
