import { compileRules, type Rules } from '@/lib/cache/rules';
import { presetSchema } from '@/lib/contracts/settings/presets';
import { resolveSettings } from '@/lib/contracts/settings/resolve';
import type { Sql } from '@/lib/purge/log';
import type { OriginTrust } from '@/lib/runtime/network/origin-tls';

/** A site as its jobs see it, at one position of the change log. */
export interface JobSite extends Rules, OriginTrust {
  id: string;
  url: string;
  aliases: string[];
  origin: string;
  originAuth: string | null;
  developmentUntil: Date | null;
  paused: boolean;
  position: number;
  /** Of the global settings, which change no site's revision. */
  defaultsDigest: string;
}

type Row = Omit<JobSite, keyof Rules> &
  Record<'host' | 'preset', string> &
  Record<'own' | 'defaults', unknown>;

/** Returns nothing once the site is deleted. */
export async function loadSite(sql: Sql, siteId: string): Promise<JobSite | undefined> {
  const [row] = await sql<Row>(
    `SELECT site.id, url, host, coalesce(aliases, '{}') AS aliases, origin, origin_auth AS "originAuth", preset, settings AS own, defaults,
       origin_server_name AS "originServerName", origin_ca AS "originCa",
       paused, development_until AS "developmentUntil", position::float8 AS position, md5(defaults::text) AS "defaultsDigest"
     FROM site, cluster WHERE site.id = $1`,
    [siteId],
  );
  if (!row) return undefined;
  const { own, defaults, ...site } = row;
  const preset = presetSchema.parse(row.preset);
  return {
    ...site,
    ...compileRules({ host: row.host, preset, settings: resolveSettings(preset, defaults, own) }),
  };
}

export function inDevelopment({ developmentUntil }: JobSite): boolean {
  return developmentUntil !== null && developmentUntil.getTime() > Date.now();
}

/** The site is paused or in development mode. Nothing is stored meanwhile, so preload and optimisation wait. */
export function isCachingSuspended(site: JobSite): boolean {
  return site.paused || inDevelopment(site);
}

/** The opposite of `isCachingSuspended`, as SQL on the table `site`. */
export const SITE_IS_CACHING = `NOT site.paused AND (development_until IS NULL OR development_until <= now())`;
