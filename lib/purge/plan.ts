import { compileQuerySorter } from '@/lib/cache/request/query';
import { invalidFields } from '@/lib/contracts/api/problem';
import type { FleetPurgeRequest, PurgeMode, PurgeRequest, PurgeSelector } from '@/lib/contracts/cache/purge';
import type { PresetName } from '@/lib/contracts/settings/presets';
import type { Settings } from '@/lib/contracts/settings/schema';
import { type Address, parseAddress } from '@/lib/contracts/text/url';
import { purgePairs, purgePath, urlPath } from './selector';

export interface PurgeSite {
  id: string;
  host: string;
  aliases?: string[];
  preset: PresetName;
  settings: Settings;
}

/** A record on its way into the log. */
export interface PlannedPurge {
  siteId: string;
  mode: PurgeMode;
  selector: PurgeSelector;
}

/** The pages that list a post, and so change with it. */
const LISTING_FLAGS = ['home', 'feed', 'archive:*', 'rest'];
const PREFIX_MARK = /(?:\(\.\*\)|\.\*|\*)$/;

function hasHost(site: PurgeSite, host: string | undefined): boolean {
  return host === undefined || host === site.host || (site.aliases ?? []).includes(host);
}

function addresses(site: PurgeSite, field: string, texts: string[]): Address[] {
  return texts.map((text) => {
    const address = parseAddress(text);
    if (address && hasHost(site, address.host)) return address;
    throw invalidFields([{ field, message: `"${text}" is not on this site, ${site.host}.` }]);
  });
}

function selectUrls(site: PurgeSite, urls: Address[]): PurgeSelector['urls'] {
  const sort = compileQuerySorter(site.settings.cache);
  return urls.map(({ path, query }) => {
    // Only parameters that make copies can narrow a purge. With any other, the page itself is meant.
    const narrowing = site.preset === 'standard' ? query : sort(query).varied.join('&');
    return { path: urlPath(purgePath(path)), pairs: purgePairs(narrowing) };
  });
}

/** Turns a request into the log records for one site, with post listings and the always-purge lists added. */
export function planPurge(site: PurgeSite, request: PurgeRequest): PlannedPurge[] {
  const {
    urls: namedUrls = [],
    prefixes: namedPrefixes = [],
    flags: namedFlags = [],
    postIds = [],
    mode,
  } = request;
  const partial = namedUrls.length + namedPrefixes.length + namedFlags.length + postIds.length > 0;
  const { alwaysUrls = [], alwaysFlags = [] } = partial ? site.settings.purge : {};

  const texts = [...namedUrls, ...alwaysUrls];
  const starred = texts.filter((text) => PREFIX_MARK.test(text));
  const bare = (list: string[]): string[] => list.map((text) => text.replace(PREFIX_MARK, ''));
  const prefixes = [
    ...addresses(site, 'prefixes', bare(namedPrefixes)),
    ...addresses(site, 'urls', bare(starred)),
  ].map(({ path }) => purgePath(path));
  const urls = selectUrls(
    site,
    addresses(
      site,
      'urls',
      texts.filter((text) => !PREFIX_MARK.test(text)),
    ),
  );
  const flags = [...new Set([...namedFlags, ...postIds.map((id) => `post:${id}`), ...alwaysFlags])];
  const narrowPrefixes = prefixes.filter((prefix) => prefix !== '/');

  const selector: PurgeSelector = {
    ...((request.all || prefixes.includes('/')) && { pages: true }),
    ...(request.static && { static: true }),
    ...(urls?.length && { urls }),
    ...(narrowPrefixes.length > 0 && { prefixes: narrowPrefixes }),
    ...(flags.length > 0 && { flags }),
  };
  const planned: PlannedPurge[] = [{ siteId: site.id, mode, selector }];
  if (postIds.length > 0)
    planned.push({ siteId: site.id, mode: 'expire', selector: { flags: LISTING_FLAGS } });
  return planned;
}

/** Splits `SITE:flag`, where SITE is `*` or a site's ID or host name. Any other flag is for every site. */
function splitFlag(flag: string, fleet: PurgeSite[]): { site?: PurgeSite; flag: string } {
  const [prefix = '', ...rest] = flag.split(':');
  const site = fleet.find((site) => prefix === site.id || hasHost(site, prefix));
  return rest.length > 0 && (site || prefix === '*') ? { site, flag: rest.join(':') } : { flag };
}

/** Plans a purge across sites. A full URL goes to the site of its host, and a path to every chosen site. */
export function planFleetPurge(fleet: PurgeSite[], request: FleetPurgeRequest): PlannedPurge[] {
  const named = request.sites?.map((name) => {
    const site = fleet.find((known) => name === known.id || hasHost(known, name.toLowerCase()));
    if (!site) throw invalidFields([{ field: 'sites', message: `There is no site "${name}".` }]);
    return site;
  });
  const chosen = named ? [...new Set(named)] : fleet;

  const withHosts = (field: 'urls' | 'prefixes'): { text: string; host?: string }[] =>
    (request[field] ?? []).map((text) => {
      const host = parseAddress(text)?.host;
      if (host === undefined || chosen.some((site) => hasHost(site, host))) return { text, host };
      throw invalidFields([{ field, message: `"${text}" is on none of the chosen sites.` }]);
    });
  const [urls, prefixes] = [withHosts('urls'), withHosts('prefixes')];
  const flags = (request.flags ?? []).map((flag) => splitFlag(flag, fleet));

  return chosen.flatMap((site) => {
    const own = (list: typeof urls): string[] =>
      list.filter(({ host }) => hasHost(site, host)).map(({ text }) => text);
    const share = {
      ...request,
      urls: own(urls),
      prefixes: own(prefixes),
      flags: flags.filter((entry) => (entry.site ?? site) === site).map((entry) => entry.flag),
    };
    return planPurge(site, share).filter(({ selector }) => Object.keys(selector).length > 0);
  });
}
