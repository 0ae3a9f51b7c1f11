import type { Encoding, Entry, EntryHead } from '@/lib/cache/entry';
import { withoutEsiRequest } from '@/lib/cache/esi/surrogate';
import { FLAG_FIELDS } from '@/lib/cache/flags/flags';
import { cookiePatternOf, DECLARED_VARY_FIELD } from '@/lib/cache/http/declared-vary';
import { deltaSeconds, parseCacheControl, TARGETED_FIELDS } from '@/lib/cache/http/directives';
import { type Fields, fieldValue, httpDate, mediaType, tokens, withoutFields } from '@/lib/cache/http/fields';
import { isCompressible, isVersioned } from '@/lib/cache/http/kinds';
import { namesOf } from '@/lib/cache/http/vary';
import type { Rules } from '@/lib/cache/rules';
import type { Reason } from '@/lib/contracts/reasons/cache';
import { OPT_OUT_FIELD } from './storable';

const FOR_WARMFRONT = [...FLAG_FIELDS, OPT_OUT_FIELD, DECLARED_VARY_FIELD, TARGETED_FIELDS[0], 'x-cache'];
const LIFETIME_FIELDS = ['cache-control', 'expires', 'pragma'];

/** Removes what the origin addressed to Warmfront alone. */
export function visibleFields(fields: Fields): Fields {
  return withoutFields(fields, FOR_WARMFRONT);
}

function replace(fields: Fields, name: string, value: string): Fields {
  return [...withoutFields(fields, [name.toLowerCase()]), [name, value]];
}

interface BrowserLifetime {
  seconds: number;
  shared: boolean;
  immutable?: boolean;
}

export interface BrowserFields {
  fields: Fields;
  /** Set when Expires is to be sent: how long after the moment of sending it lies. */
  expiresAfter?: number;
  /** The lifetime counts from the moment of sending, so the copy's own Age and Date must not use it up. */
  restartsClock: boolean;
}

function withLifetime(
  rules: Rules,
  origin: Fields,
  { seconds, shared, immutable }: BrowserLifetime,
): BrowserFields {
  const { browser } = rules.settings;
  const stated = LIFETIME_FIELDS.some((name) => fieldValue(origin, name) !== undefined);
  const writes = browser.cacheControl || browser.expires || browser.pragma;
  if (!writes || (stated && browser.originHeaders === 'keep'))
    return { fields: origin, restartsClock: false };
  const directives = [
    shared ? seconds > 0 && 'public' : 'private',
    `max-age=${seconds}`,
    seconds === 0 && 'must-revalidate',
    seconds > 0 && immutable && 'immutable',
    parseCacheControl(fieldValue(origin, 'cache-control')).has('no-transform') && 'no-transform',
  ];
  const fields = withoutFields(origin, LIFETIME_FIELDS);
  if (browser.cacheControl) fields.push(['Cache-Control', directives.filter(Boolean).join(', ')]);
  if (browser.pragma) fields.push(['Pragma', seconds > 0 && shared ? 'public' : 'no-cache']);
  return { fields, expiresAfter: browser.expires ? seconds : undefined, restartsClock: seconds > 0 };
}

function lifetimeOf({ settings: { browser } }: Rules, head: EntryHead, stale: boolean): BrowserLifetime {
  const shared = !head.personal && !head.authorized;
  if (stale || head.status !== 200 || head.kind === 'api') return { seconds: 0, shared };
  if (head.personal) return { seconds: browser.signedInSeconds, shared };
  if (head.kind !== 'static')
    return { seconds: head.kind === 'feed' ? browser.feedSeconds : browser.pageSeconds, shared };
  const immutable = isVersioned(head.target);
  const own = deltaSeconds(parseCacheControl(fieldValue(head.fields, 'cache-control')), 'max-age') ?? 0;
  return {
    seconds: Math.max(own, immutable ? browser.versionedSeconds : browser.staticSeconds),
    shared,
    immutable,
  };
}

function withValidators(
  { settings: { browser } }: Rules,
  origin: Fields,
  head: EntryHead,
  encoding: Encoding,
): Fields {
  const keeps = (name: string): boolean =>
    browser.originHeaders === 'keep' && fieldValue(origin, name) !== undefined;
  const originTag = fieldValue(origin, 'etag');
  let fields = origin;
  if (browser.etag !== 'off' && !keeps('etag')) {
    const tag =
      encoding === 'identity' || browser.etag === 'weak' ? head.digest : `${head.digest}-${encoding}`;
    fields = replace(fields, 'ETag', `${browser.etag === 'weak' ? 'W/' : ''}"${tag}"`);
  } else if (originTag?.startsWith('"') && (encoding !== 'identity' || head.optimization?.plan)) {
    // A strong tag names exact bytes, and these are not the origin's.
    fields = replace(fields, 'ETag', `W/${originTag}`);
  }
  // A file's own date is better than ours. A CMS's date for a page ignores changes to its theme.
  const fileDate = head.kind === 'static' && fieldValue(origin, 'last-modified') !== undefined;
  return browser.lastModified && !fileDate && !keeps('last-modified')
    ? replace(fields, 'Last-Modified', httpDate(head.changedAt))
    : fields;
}

/** Tells caches further out what our key told apart. */
function withVary(
  { settings: { cache }, learntCookies, learntHeaders }: Rules,
  fields: Fields,
  { head, encoded }: { head: EntryHead; encoded: boolean },
  browserAge: number,
): Fields {
  const isPage = head.kind !== 'static';
  const keysCookies =
    cache.varyCookies.length + cache.requireCookies.length + learntCookies.size > 0 &&
    (isPage || !cache.staticIgnoresCookies);
  const stated = fieldValue(fields, 'vary');
  const named = new Set(tokens(stated));
  const added = [
    (encoded || Boolean(fieldValue(fields, 'content-encoding'))) && 'Accept-Encoding',
    isPage && cache.devices !== 'same' && 'User-Agent',
    isPage && cache.segmentHeader,
    // A browser that keeps a guest's page must not show it after signing in.
    (keysCookies || head.personal || (isPage && browserAge > 0)) && 'Cookie',
    head.variant.includes('header:origin=') && 'Origin',
    ...cache.varyHeaders,
    ...learntHeaders.map(({ name, effect }) => isPage && effect !== 'ignore' && name),
    ...namesOf(head.vary).map((name) => (cookiePatternOf(name) === undefined ? name : 'Cookie')),
  ].filter((name) => name && !named.has(name.toLowerCase()) && named.add(name.toLowerCase()));
  return added.length === 0 ? fields : replace(fields, 'Vary', [stated, ...added].filter(Boolean).join(', '));
}

function withVaryAndLifetime(
  rules: Rules,
  fields: Fields,
  copy: { head: EntryHead; encoded: boolean },
  stale: boolean,
): BrowserFields {
  const { head } = copy;
  const lifetime = lifetimeOf(rules, head, stale);
  const varied = withVary(rules, fields, copy, lifetime.seconds);
  // It was stored because of the origin's lifetime, which holds for browsers too.
  if (head.publicFile && !stale) return { fields: varied, restartsClock: false };
  const result = withLifetime(rules, varied, lifetime);
  return { ...result, restartsClock: result.restartsClock && head.kind !== 'static' };
}

/** The headers of a stored copy as a visitor gets them. */
export function storedFields(
  rules: Rules,
  { head, bodies }: Entry,
  { encoding, stale }: { encoding: Encoding; stale: boolean },
): BrowserFields {
  const origin = visibleFields(withoutEsiRequest(rules, head.fields));
  if (rules.standard) return { fields: origin, restartsClock: false };
  const links = head.optimization?.links;
  const hinted: Fields = links ? [...origin, ['Link', links.join(', ')]] : origin;
  const validated = head.status === 200 ? withValidators(rules, hinted, head, encoding) : hinted;
  return withVaryAndLifetime(rules, validated, { head, encoded: Boolean(bodies.gzip ?? bodies.br) }, stale);
}

/** The headers of a response that is sent while it is being stored. They lack only our validators, which come from the whole body. */
export function fillingFields(rules: Rules, fields: Fields, head: EntryHead): Fields {
  if (rules.standard) return fields;
  const made = withVaryAndLifetime(
    rules,
    fields,
    { head, encoded: isCompressible(mediaType(fields)) },
    false,
  );
  const { expiresAfter } = made;
  return expiresAfter === undefined
    ? made.fields
    : [...made.fields, ['Expires', httpDate(head.receivedAt + expiresAfter * 1000)]];
}

/** The headers of a response that is passed through. Only searches and signed-in visitors' pages get an age from us. */
export function passedFields(
  rules: Rules,
  response: { status: number; fields: Fields },
  reason: Reason,
): BrowserFields {
  const { browser } = rules.settings;
  const fields = visibleFields(withoutEsiRequest(rules, response.fields));
  const seconds =
    reason === 'search'
      ? browser.searchSeconds
      : reason === 'signed-in'
        ? browser.signedInSeconds
        : undefined;
  const originDecided = fieldValue(fields, 'cache-control') !== undefined && seconds === 0;
  if (rules.standard || response.status !== 200 || seconds === undefined || originDecided)
    return { fields, restartsClock: false };
  const varied = seconds > 0 ? [...fields, ['Vary', 'Cookie'] satisfies Fields[number]] : fields;
  return withLifetime(rules, varied, { seconds, shared: false });
}
