import type { PurgeSelector } from '@/lib/contracts/cache/purge';
import type { Sql } from '@/lib/purge/log';
import { covers } from '@/lib/purge/selector';
import { escapeLike, storable } from '@/lib/text/sql';
import { requeueWhere } from './requeue';

/** A JSON list in a parameter, as a subquery. PostgreSQL hashes it, so a long list costs no more than a short one. */
const listIn = (parameter: number): string =>
  `(SELECT jsonb_array_elements_text($${parameter}::text::jsonb))`;

// The flags of a page that is being fetched are not known yet, so any purge by flag may cover it.
// IS TRUE keeps the planner from making a join that reads the list again for each row.
const COVERED = `
  target IN ${listIn(2)}
  OR $3::text <> '[]' AND EXISTS (
    SELECT FROM unnest(ARRAY${listIn(4)}::int[]) AS length
    WHERE (left(purge_path || '/', length) IN ${listIn(3)}) IS TRUE)
  OR $7::boolean AND (state = 'inProgress' OR EXISTS (
    SELECT FROM unnest(flags) AS flag WHERE flag IN ${listIn(5)} OR flag LIKE ANY (ARRAY${listIn(6)})))`;

const json = (texts: string[]): string => JSON.stringify([...new Set(texts)].map(storable));

/** URL purges can be narrowed by query pairs, so the rows on their paths are tested with `covers` itself. */
async function coveredByUrls(sql: Sql, siteId: string, urls: PurgeSelector['urls'] = []): Promise<string[]> {
  if (urls.length === 0) return [];
  const rows = await sql<{ target: string }>(
    `SELECT target FROM preload_url WHERE site_id = $1 AND purge_path IN ${listIn(2)}`,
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
  const lengths = prefixes.map((prefix) => String([...prefix].length));
  const lists = [targets, prefixes, lengths, flags.filter((flag) => !isGlob(flag)), globs];
  await requeueWhere(sql, siteId, COVERED, [...lists.map(json), flags.length > 0]);
}
