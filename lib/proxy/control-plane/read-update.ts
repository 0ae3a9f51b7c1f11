import { type Update, updateSchema } from '@/lib/proxy/sites/update';
import type { Sql } from '@/lib/purge/log';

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
