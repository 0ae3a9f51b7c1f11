import { z } from 'zod';
import { keyRuleSchema } from '@/lib/contracts/cache/key-checks';
import { purgeModeSchema, purgeSelectorSchema } from '@/lib/contracts/cache/purge';
import { presetSchema } from '@/lib/contracts/settings/presets';
import type { Sql } from '@/lib/purge/log';

const siteRowSchema = z.object({
  id: z.string(),
  url: z.url(),
  host: z.string(),
  // With defaults, because a copy on disk from an earlier release lacks them.
  aliases: z.array(z.string()).default([]),
  aliasMode: z.string().default('serve'),
  paused: z.boolean().default(false),
  origin: z.string(),
  originAuth: z.string().nullable(),
  purgeToken: z.string(),
  preset: presetSchema,
  settings: z.unknown(),
  developmentUntil: z.number().nullable(),
  purgeHorizon: z.number(),
  /** Its purges are forwarded to other caches. Absent in a copy on disk from before that was possible. */
  downstream: z.boolean().optional(),
  originServerName: z.string().nullish(),
  originCa: z.string().nullish(),
  /** Its key is as sealed in the copy on disk as in the database. */
  certificate: z.object({ chain: z.string(), sealedKey: z.string() }).nullish(),
  challenges: z.record(z.string(), z.string()).nullish(),
  keyRules: z.array(keyRuleSchema).optional(),
});

export type SiteRow = z.infer<typeof siteRowSchema>;

const purgeRowSchema = z.object({
  id: z.number(),
  siteId: z.string(),
  position: z.number(),
  mode: purgeModeSchema,
  selector: purgeSelectorSchema,
  at: z.number(),
});

export const updateSchema = z.object({
  epoch: z.string(),
  /** It holds what changed after this position. From -1 it holds everything. */
  from: z.number(),
  position: z.number(),
  defaults: z.unknown(),
  siteIds: z.array(z.string()),
  sites: z.array(siteRowSchema),
  purges: z.array(purgeRowSchema),
});

export type Update = z.infer<typeof updateSchema>;

export const FROM_THE_START = -1;

/** One statement, so that settings and the purges that go with them are seen together. */
export async function readUpdate(sql: Sql, from: number): Promise<Update> {
  const [row] = await sql<{ update: unknown }>(
    `SELECT json_build_object(
       'epoch', epoch, 'from', $1::bigint, 'position', position, 'defaults', defaults,
       'siteIds', ARRAY(SELECT id FROM site),
       'sites', ARRAY(
         SELECT json_build_object(
           'id', id, 'url', url, 'host', host, 'origin', origin, 'originAuth', origin_auth, 'purgeToken', purge_token,
           'preset', preset, 'settings', settings, 'purgeHorizon', purge_horizon,
           'aliases', coalesce(aliases, '{}'), 'aliasMode', alias_mode, 'paused', paused,
           'downstream', EXISTS (SELECT FROM downstream_target WHERE site_id = site.id),
           'originServerName', origin_server_name, 'originCa', origin_ca,
           'certificate', (SELECT json_build_object('chain', chain, 'sealedKey', sealed_key)
             FROM certificate WHERE site_id = site.id AND chain IS NOT NULL),
           'challenges', (SELECT challenges FROM certificate WHERE site_id = site.id AND challenges <> '{}'),
           'keyRules', ARRAY(
             SELECT json_build_object('kind', kind, 'name', name, 'effect', coalesce(override, effect),
               'overruled', override IS NOT NULL, 'pages', CASE WHEN scoped AND override IS NULL THEN pages END)
             FROM key_verdict WHERE site_id = site.id AND (override IS NOT NULL OR effect <> 'none') ORDER BY kind, name),
           'developmentUntil', extract(epoch FROM development_until) * 1000)
         FROM site WHERE revision > $1),
       'purges', ARRAY(
         SELECT json_build_object(
           'id', id, 'siteId', site_id, 'position', position, 'mode', mode, 'selector', selector,
           'at', extract(epoch FROM created_at) * 1000)
         FROM purge WHERE position > $1 ORDER BY position, id)
     ) AS update FROM cluster`,
    [from],
  );
  return updateSchema.parse(row?.update);
}
