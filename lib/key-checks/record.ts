import { MAX_VERDICTS, type Observation } from '@/lib/contracts/cache/key-checks';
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

/** What visitors' checks mostly find. It changes no rule, so it needs no lock on the log. */
const COUNT_UNCHANGED = `
  INSERT INTO key_verdict AS known (site_id, kind, name, effect, source, unchanged)
  SELECT site.id, kind, seen.name, 'none', 'visitors', count(*)
  FROM (SELECT id FROM site WHERE id = $1 FOR KEY SHARE) AS site,
    jsonb_to_recordset($2::text::jsonb) AS seen(kind text, name text, listed boolean)
  WHERE listed OR EXISTS (SELECT FROM key_verdict AS old WHERE (old.site_id, old.kind, old.name) = (site.id, seen.kind, seen.name))
  GROUP BY 1, 2, 3 ORDER BY 2, 3
  ON CONFLICT (site_id, kind, name) DO UPDATE SET unchanged = known.unchanged + excluded.unchanged, checked_at = now()
  RETURNING xmax = 0 AS added`;

/** Visitors can invent names, so those that change nothing make room for each other, the least often seen first. */
const TRIM = `
  DELETE FROM key_verdict WHERE site_id = $1 AND (kind, name) IN (
    SELECT kind, name FROM key_verdict WHERE site_id = $1 AND effect = 'none' AND override IS NULL
    ORDER BY least(unchanged, 3) DESC, checked_at DESC OFFSET ${MAX_VERDICTS})`;

async function countUnchanged(sql: Sql, siteId: string, observations: Observation[]): Promise<void> {
  // No row is made to say that an ordinary browser header changed nothing.
  const seen = observations.map(({ kind, name }) => ({
    kind,
    name,
    listed: kind === 'cookie' || !isCommonHeader(name),
  }));
  const rows = await sql<{ added: boolean }>(COUNT_UNCHANGED, [siteId, JSON.stringify(seen)]);
  if (rows.some(({ added }) => added)) await sql(TRIM, [siteId]);
}

async function judge(sql: Sql, siteId: string, observations: Observation[]): Promise<void> {
  // The log's lock keeps out other recorders, and an operator who is overruling or forgetting.
  await sql(`SELECT 1 AS locked FROM cluster FOR UPDATE`);
  const rows = await sql<Row & { override: string | null }>(
    `SELECT kind, name, effect, source, places, pages, scoped, value_hashes AS "valueHashes", personal, changed, unchanged, override
     FROM key_verdict WHERE site_id = $1`,
    [siteId],
  );
  const idOf = ({ kind, name }: Pick<Row, 'kind' | 'name'>): string => `${kind} ${name}`;
  const before = new Map(rows.map((row) => [idOf(row), row]));
  const after = new Map<string, Row>();
  let room =
    MAX_VERDICTS - rows.filter(({ effect, override }) => effect !== 'none' && override === null).length;
  for (const observation of observations) {
    const { kind, name, change } = observation;
    const known = after.get(idOf(observation)) ?? before.get(idOf(observation));
    if (!known && !change) continue;
    if (change && (known?.effect ?? 'none') === 'none' && room-- <= 0) continue;
    after.set(idOf(observation), { ...verdictAfter(known, observation), kind, name });
  }
  if (after.size === 0) return;
  if ([...after].some(([id, row]) => ruleOf(row) !== ruleOf(before.get(id))))
    await sql(`UPDATE site SET revision = $2::float8::bigint WHERE id = $1`, [siteId, await advanceLog(sql)]);
  await sql(SAVE, [siteId, JSON.stringify([...after.values()])]);
}

/** Folds observations into a site's verdicts, and tells the proxies when their rules change. Run it in a transaction. */
export async function recordObservations(
  sql: Sql,
  siteId: string,
  observations: Observation[],
): Promise<void> {
  const decides = ({ change, source }: Observation): boolean => change !== undefined || source === 'probe';
  const [deciding, others] = [observations.filter(decides), observations.filter((one) => !decides(one))];
  if (deciding.length > 0) await judge(sql, siteId, deciding);
  if (others.length > 0) await countUnchanged(sql, siteId, others);
}
