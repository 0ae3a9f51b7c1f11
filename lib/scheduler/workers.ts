import type { Sql } from '@/lib/purge/log';

export const HEARTBEAT_MS = 2000;

export async function noteAlive(sql: Sql, id: string, name: string): Promise<void> {
  await sql(
    `INSERT INTO worker_node (id, name, seen_at) VALUES ($1, $2, now()) ON CONFLICT (id) DO UPDATE SET seen_at = now()`,
    [id, name],
  );
}

export async function noteGone(sql: Sql, id: string): Promise<void> {
  await sql(`DELETE FROM worker_node WHERE id = $1`, [id]);
}

/** The names of the workers that have been heard from in the last ten seconds. */
export async function liveWorkers(sql: Sql): Promise<string[]> {
  const rows = await sql<{ name: string }>(
    `SELECT name FROM worker_node WHERE seen_at > now() - interval '10 seconds' ORDER BY name`,
  );
  return rows.map((row) => row.name);
}
