import { invalidFields, parseInput } from '@/lib/contracts/api/problem';
import {
  type ObjectInput,
  objectKeySchema,
  objectLimits,
  type ObjectReceipt,
} from '@/lib/contracts/cache/object';
import { sqlOf } from '@/lib/db/client';
import { lockObjects, makeRoom } from '@/lib/objects/maintenance';
import { purgesSince } from '@/lib/objects/purges';
import type { ServiceContext } from '@/lib/services/context';
import { requireSite } from '@/lib/services/site/rows';

const MAX_DEPTH = 512;

/** Recursion stops at the limit, which JSON.stringify would otherwise meet as a stack overflow. */
function validationError(value: unknown, depth: number): string | undefined {
  if (typeof value === 'number' && !Number.isFinite(value)) return 'It holds a number that is too large.';
  if (typeof value !== 'object' || value === null) return undefined;
  if (depth === MAX_DEPTH) return `It is nested more than ${MAX_DEPTH} deep.`;
  for (const member of Object.values(value)) {
    const error = validationError(member, depth + 1);
    if (error) return error;
  }
  return undefined;
}

function textOf(value: unknown): string {
  const error = validationError(value, 0);
  if (error) throw invalidFields([{ field: 'value', message: error }]);
  const text = JSON.stringify(value);
  if (Buffer.byteLength(text) <= objectLimits.valueBytes) return text;
  throw invalidFields([{ field: 'value', message: 'It is larger than 1 MB as JSON.' }], 413);
}

/** Puts are too frequent to audit. */
export async function putObject(
  context: ServiceContext,
  id: string,
  key: string,
  { value, ttlSeconds, flags, position = Number.MAX_SAFE_INTEGER }: ObjectInput,
): Promise<ObjectReceipt> {
  await requireSite(context, 'operate', id);
  parseInput(objectKeySchema, { key });
  const text = textOf(value);
  const bytes = Buffer.byteLength(key + text + flags.join(''));
  return context.db.$transaction(async (tx) => {
    const sql = sqlOf(tx);
    await lockObjects(sql, id);
    const purges = await purgesSince(sql, id, position);
    if (purges.cover({ flags, position })) return { stored: false, evicted: 0 };
    const [row] = await sql<{ expiresAt: Date }>(
      `INSERT INTO cached_object (site_id, key, value, flags, bytes, position, stored_at, expires_at)
       VALUES ($1, $2, $3, $4::text[], $5::int, $6::float8::bigint, clock_timestamp(), now() + $7::int * interval '1 second')
       ON CONFLICT (site_id, key) DO UPDATE SET value = excluded.value, flags = excluded.flags, bytes = excluded.bytes,
         position = excluded.position, stored_at = excluded.stored_at, expires_at = excluded.expires_at
       RETURNING expires_at AS "expiresAt"`,
      [id, key, text, flags, bytes, purges.position, ttlSeconds],
    );
    return { stored: true, expiresAt: row?.expiresAt.toISOString(), evicted: await makeRoom(sql, id) };
  });
}
