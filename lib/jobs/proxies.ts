import { LIVE_SECONDS, type Sql } from '@/lib/purge/log';
import { controlToken } from '@/lib/runtime/secrets';

/** No proxy took the request. That is no fault of the page, so it does not count as a try. */
export class NoProxyError extends Error {}

/** The addresses of the live proxies, those furthest along the log first. */
export async function liveProxies(sql: Sql): Promise<string[]> {
  const rows = await sql<{ address: string }>(
    `SELECT address FROM proxy_node WHERE seen_at > now() - interval '${LIVE_SECONDS} seconds'
     GROUP BY address ORDER BY min(position) DESC, random()`,
  );
  return rows.map((row) => row.address);
}

/** For posting a JSON command to a proxy. */
export function controlHeaders(secret: string): Record<'authorization' | 'content-type', string> {
  return { authorization: `Bearer ${controlToken(secret)}`, 'content-type': 'application/json' };
}
