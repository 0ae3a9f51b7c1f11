import { MAX_VERDICTS, type Observation } from '@/lib/contracts/key-checks';
import { advanceLog, type Sql } from '@/lib/purge/log';
import { isCommonHeader } from './inputs';
import { ruleOf, type Verdict, verdictAfter } from './verdict';

type Row = Verdict & Pick<Observation, 'kind' | 'name'>;

const SAVE = `
  INSERT INTO key_verdict AS known
    (site_id, kind, name, effect, source, places, pages, scoped, value_hashes, personal, changed, unchanged, changed_at)
  SELECT site.id, next.*, CASE WHEN next.changed > 0 THEN now() END
  FROM site, jsonb_to_recordset($2::text::jsonb) AS next(kind text, name text, effect text, source text, places text[],
    pages text[], scoped boolean, "valueHashes" text[], personal boolean, changed int, unchanged int)
  WHERE site.id = $1
  ON CONFLICT (site_id, kind, name) DO UPDATE SET
    effect = excluded.effect, source = excluded.source, places = excluded.places, pages = excluded.pages,
    scoped = excluded.scoped, value_hashes = excluded.value_hashes, personal = excluded.personal,
    changed = excluded.changed, unchanged = excluded.unchanged, checked_at = now(),
    decided_at = CASE WHEN known.effect = excluded.effect THEN known.decided_at ELSE now() END,
    changed_at = CASE WHEN excluded.changed > known.changed THEN now() ELSE known.changed_at END`;

/** Visitors can invent names, so those that change nothing make room for each other, the least often seen first. */
const TRIM = `
  DELETE FROM key_verdict WHERE site_id = $1 AND (kind, name) IN (
    SELECT kind, name FROM key_verdict WHERE site_id = $1 AND effect = 'none' AND override IS NULL
    ORDER BY least(unchanged, 3) DESC, checked_at DESC OFFSET ${MAX_VERDICTS})`;

/** No row is made to say that an ordinary browser header, or one that a probe made up, changed nothing. */
function isWorthARow({ kind, name, source, change }: Observation): boolean {
  return change !== undefined || (source === 'visitors' && (kind === 'cookie' || !isCommonHeader(name)));
}

/** Folds observations into a site's verdicts, and tells the proxies when their rules change. Run it in a transaction. */
export async function recordObservations(
  sql: Sql,
  siteId: string,
  observations: Observation[],
): Promise<void> {
  // Rows are locked only after the log, as in every other change. This keeps two recorders apart until then.
  await sql(`SELECT pg_advisory_xact_lock(hashtextextended('key_verdict ' || $1::text, 0))::text AS locked`, [
    siteId,
  ]);
  const rows = await sql<Row>(
    `SELECT kind, name, effect, source, places, pages, scoped, value_hashes AS "valueHashes", personal, changed, unchanged
     FROM key_verdict WHERE site_id = $1`,
    [siteId],
  );
  const idOf = ({ kind, name }: Pick<Row, 'kind' | 'name'>): string => `${kind} ${name}`;
  const before = new Map(rows.map((row) => [idOf(row), row]));
  const after = new Map<string, Row>();
  let room = MAX_VERDICTS - rows.filter(({ effect }) => effect !== 'none').length;
  for (const observation of observations) {
    const { kind, name, change } = observation;
    const known = after.get(idOf(observation)) ?? before.get(idOf(observation));
    if (!known && !isWorthARow(observation)) continue;
    if (change && (known?.effect ?? 'none') === 'none' && room-- <= 0) continue;
    after.set(idOf(observation), { ...verdictAfter(known, observation), kind, name });
  }
  if (after.size === 0) return;
  if ([...after].some(([id, row]) => ruleOf(row) !== ruleOf(before.get(id))))
    await sql(`UPDATE site SET revision = $2::float8::bigint WHERE id = $1`, [siteId, await advanceLog(sql)]);
  await sql(SAVE, [siteId, JSON.stringify([...after.values()])]);
  if ([...after.keys()].some((id) => !before.has(id))) await sql(TRIM, [siteId]);
}
