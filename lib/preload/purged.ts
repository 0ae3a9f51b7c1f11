import type { PurgeSelector } from '@/lib/contracts/purge';
import type { Sql } from '@/lib/purge/log';
import { covers } from '@/lib/purge/selector';
import { requeueWhere } from './requeue';
import { escapeLike, storable } from './table';

const list = (parameter: number): string =>
  `ARRAY(SELECT jsonb_array_elements_text($${parameter}::text::jsonb))`;
const json = (texts: string[]): string => JSON.stringify([...new Set(texts)].map(storable));

/** URL purges can be narrowed by query pairs, so the rows on their paths are put to `covers` itself. */
async function coveredByUrls(sql: Sql, siteId: string, urls: PurgeSelector['urls'] = []): Promise<string[]> {
  if (urls.length === 0) return [];
  const rows = await sql<{ target: string }>(
    `SELECT target FROM preload_url WHERE site_id = $1 AND purge_path IN (SELECT jsonb_array_elements_text($2::text::jsonb))`,
    [siteId, json(urls.flatMap(({ path }) => [path, `${path}/`]))],
  );
  return rows
    .map((row) => row.target)
    .filter((target) => covers({ urls }, { target, flags: [], isStatic: false }));
}

/** Queues the rows that partial purges cover, in one pass however many purges there are. Run it in a transaction. */
export async function requeuePurged(sql: Sql, siteId: string, selectors: PurgeSelector[]): Promise<void> {
  const all = <Item>(pick: (selector: PurgeSelector) => Item[] | undefined): Item[] =>
    selectors.flatMap((selector) => pick(selector) ?? []);
  const [flags, prefixes] = [all((selector) => selector.flags), all((selector) => selector.prefixes)];
  const targets = [
    ...(await coveredByUrls(
      sql,
      siteId,
      all((selector) => selector.urls),
    )),
    ...all((selector) => selector.writes).map((write) => write.target),
  ];
  if (flags.length + prefixes.length + targets.length === 0) return;
  const isGlob = (flag: string): boolean => /[*?]/.test(flag);
  const globs = flags
    .filter(isGlob)
    .map((glob) => escapeLike(glob).replaceAll('*', '%').replaceAll('?', '_'));
  const paths = prefixes.flatMap((prefix) => [
    `${escapeLike(prefix)}%`,
    escapeLike(prefix.replace(/\/$/, '')),
  ]);
  await requeueWhere(
    sql,
    siteId,
    // The flags of a page that is being fetched are not known yet, so any purge by flag may cover it.
    `target IN (SELECT jsonb_array_elements_text($2::text::jsonb)) OR purge_path LIKE ANY (${list(3)})
     OR $6::boolean AND (state = 'inProgress' OR flags && ${list(4)}
       OR $5::text <> '[]' AND EXISTS (SELECT FROM unnest(flags) AS flag WHERE flag LIKE ANY (${list(5)})))`,
    [json(targets), json(paths), json(flags.filter((flag) => !isGlob(flag))), json(globs), flags.length > 0],
  );
}
