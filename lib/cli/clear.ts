import { purgePreviewSchema } from '@/lib/contracts/cache/listing';
import { confirmationSchema } from '@/lib/contracts/cache/purge';
import type { ListedSite } from '@/lib/contracts/sites/site';
import { copiesWords } from '@/lib/contracts/text/format';
import type { Client } from './client';
import { CliError, EXIT } from './errors';
import { confirmed, type CommandResult } from './output';
import { allSites, pickSite } from './sites';

export interface ClearOptions {
  site?: string[];
  flag?: string[];
  url?: string[];
  id?: string[];
  all?: true;
  static?: true;
  expire?: true;
  dryRun?: true;
}

/** The sites to clear. `undefined` means every site that the token may clear. */
function scopeOf(sites: ListedSite[], options: ClearOptions, narrowed: boolean): ListedSite[] | undefined {
  if (options.site) return [...new Set(options.site.map((name) => pickSite(sites, name)))];
  // A post's ID means another post on each site.
  if (sites.length < 2 || options.id || options.dryRun) return [pickSite(sites, undefined)];
  if (narrowed || options.all) return undefined;
  throw new CliError(
    `That would clear ${sites.length} sites. Choose one with --site, or confirm with --all.`,
    EXIT.usage,
  );
}

export async function clear(client: Client, options: ClearOptions): Promise<CommandResult> {
  const { flag, url, id, expire } = options;
  const narrowed = [flag, url, id].some((given) => given !== undefined);
  if (narrowed && options.all)
    throw new CliError('--all clears every page, so it cannot go with --flag, --url or --id.', EXIT.usage);
  const request = {
    all: !narrowed,
    static: options.static,
    // A URL can hold a comma. A flag or an ID cannot.
    flags: flag?.flatMap((text) => text.split(',')),
    postIds: id?.flatMap((text) => text.split(',')),
    urls: url,
    mode: expire ? 'expire' : 'delete',
  };
  const scope = scopeOf(await allSites(client), options, narrowed);
  const only = scope?.length === 1 ? scope[0] : undefined;

  if (options.dryRun) {
    if (!only) throw new CliError('--dry-run counts one site at a time.', EXIT.usage);
    const preview = await client.post(`/sites/${only.id}/purge/preview`, request, purgePreviewSchema);
    return { json: preview, lines: [`${copiesWords(preview)} would go. Nothing was cleared.`] };
  }
  const confirmation = only
    ? await client.post(`/sites/${only.id}/purge`, request, confirmationSchema)
    : await client.post('/purge', { ...request, sites: scope?.map((site) => site.id) }, confirmationSchema);
  const what = `${narrowed ? 'the matching pages' : 'every page'}${options.static ? ' and every static file' : ''}`;
  const where = scope?.map((site) => site.host).join(', ') ?? 'all sites';
  return confirmed(
    { json: confirmation, lines: [`${expire ? 'Expired' : 'Cleared'} ${what} on ${where}.`] },
    confirmation,
  );
}
