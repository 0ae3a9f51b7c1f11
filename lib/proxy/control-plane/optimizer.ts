import { z } from 'zod';
import type { GeneratedFile } from '@/lib/optimize/plan/file-urls';
import type { Sql } from '@/lib/purge/log';

/** What a proxy reads from, and adds to, the optimiser's tables. */

export async function readGeneratedFile(
  sql: Sql,
  siteId: string,
  name: string,
): Promise<GeneratedFile | undefined> {
  const [row] = await sql<{ type: string; plain: Buffer; webp: Buffer | null; avif: Buffer | null }>(
    'SELECT type, plain, webp, avif FROM generated_file WHERE site_id = $1 AND name = $2',
    [siteId, name],
  );
  return row && { ...row, webp: row.webp ?? undefined, avif: row.avif ?? undefined };
}

const previewSchema = z.object({
  target: z.string(),
  html: z.instanceof(Buffer),
  fields: z.array(z.tuple([z.string(), z.string()])),
});

export async function readPreview(
  sql: Sql,
  siteId: string,
  id: string,
): Promise<z.infer<typeof previewSchema> | undefined> {
  const [row] = await sql(
    `SELECT target, html, fields FROM page_audit WHERE site_id = $1 AND id = $2 AND created_at > now() - interval '7 days'`,
    [siteId, id],
  );
  return previewSchema.safeParse(row).data;
}

export interface Navigation {
  siteId: string;
  source: string;
  target: string;
  count: number;
}

/** Only steps between pages that have been stored count, so invented ones take no room. */
export async function sendNavigations(sql: Sql, navigations: Navigation[]): Promise<void> {
  await sql(
    `INSERT INTO navigation_count AS link (site_id, source, target, count)
     SELECT * FROM json_to_recordset($1) AS step("siteId" text, source text, target text, count int)
     WHERE EXISTS (SELECT FROM optimization_job AS job WHERE job.site_id = step."siteId" AND job.target = step.source)
       AND EXISTS (SELECT FROM optimization_job AS job WHERE job.site_id = step."siteId" AND job.target = step.target)
     ORDER BY 1, 2, 3
     ON CONFLICT (site_id, source, target) DO UPDATE SET count = least(link.count + excluded.count, 1000000)`,
    [JSON.stringify(navigations)],
  );
}
