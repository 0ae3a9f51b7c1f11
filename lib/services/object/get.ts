import { parseInput, ProblemError } from '@/lib/contracts/api/problem';
import { type CachedObject, objectKeySchema } from '@/lib/contracts/cache/object';
import { sqlOf } from '@/lib/db/client';
import { type Flagged, purgesSince } from '@/lib/objects/purges';
import type { ServiceContext } from '@/lib/services/context';
import { requireSite } from '@/lib/services/site/rows';

/** A miss is a 404 with the log's position, which the caller hands back with the value that it computes. */
export async function getObject(context: ServiceContext, id: string, key: string): Promise<CachedObject> {
  await requireSite(context, 'operate', id);
  parseInput(objectKeySchema, { key });
  const sql = sqlOf(context.db);
  const [row] = await sql<Flagged & { value: string; expiresAt: Date }>(
    `SELECT value, flags, position::float8 AS position, expires_at AS "expiresAt"
     FROM cached_object WHERE site_id = $1 AND key = $2 AND expires_at > now()`,
    [id, key],
  );
  const { position, cover } = await purgesSince(sql, id, row?.position ?? Number.MAX_SAFE_INTEGER);
  if (!row || cover(row)) {
    const detail = row ? 'The object with this key was purged.' : 'There is no object with this key.';
    throw new ProblemError(404, detail, [], { position });
  }
  return { value: JSON.parse(row.value), flags: row.flags, expiresAt: row.expiresAt.toISOString() };
}
