import { type ListedSite, listedSiteSchema } from '@/lib/contracts/sites/site';
import type { Totals } from '@/lib/contracts/sites/stats';
import { hitRatio, requestCount } from '@/lib/contracts/sites/totals';
import { formatCount } from '@/lib/contracts/text/format';
import { hostName, parseAddress } from '@/lib/contracts/text/url';
import type { Client } from './client';
import { CliError, EXIT } from './errors';
import { type CommandResult, table } from './output';

export function allSites(client: Client): Promise<ListedSite[]> {
  return client.list('/sites', listedSiteSchema);
}

/** Finds a site by its ID, host name, alias, URL or name. With no name given, there must be only one. */
export function pickSite(sites: ListedSite[], name: string | undefined): ListedSite {
  const [first] = sites;
  if (name === undefined) {
    if (!first) throw new CliError('There are no sites that you can see.');
    if (sites.length === 1) return first;
    throw new CliError(`There are ${sites.length} sites. Choose one with --site.`, EXIT.usage);
  }
  const host = parseAddress(/^https?:\/\//i.test(name) ? name : `http://${name}`)?.host ?? hostName(name);
  const exact =
    sites.find(({ id }) => id === name) ?? sites.find((site) => [site.host, ...site.aliases].includes(host));
  const [found, another] = exact
    ? [exact]
    : sites.filter((site) => site.name.toLowerCase() === name.toLowerCase());
  if (another)
    throw new CliError(`Several sites are named "${name}". Give a host name or an ID.`, EXIT.usage);
  if (!found) throw new CliError(`There is no site "${name}". "warmfront sites" lists them.`);
  return found;
}

export async function oneSite(client: Client, name: string | undefined): Promise<ListedSite> {
  return pickSite(await allSites(client), name);
}

/** The named site, or all of them. */
export async function chosenSites(client: Client, name: string | undefined): Promise<ListedSite[]> {
  const sites = await allSites(client);
  return name === undefined ? sites : [pickSite(sites, name)];
}

/** The number of requests, and the share of them that the cache answered. */
export function trafficCells(totals: Totals): string[] {
  return [formatCount(requestCount(totals)), hitRatio(totals)];
}

export async function sites(client: Client): Promise<CommandResult> {
  const items = await allSites(client);
  const rows = items.map((site) => [
    ...[site.id, site.host, site.name, site.preset],
    site.paused ? 'paused' : site.developmentUntil ? 'development' : 'caching',
    ...trafficCells(site.recent),
  ]);
  const header = ['ID', 'HOST', 'NAME', 'PRESET', 'STATE', 'REQUESTS 24H', 'HIT RATIO'];
  return { json: { items }, lines: rows.length > 0 ? table([header, ...rows]) : ['There are no sites yet.'] };
}
