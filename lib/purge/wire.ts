import { splitFlags } from '@/lib/cache/flags/flags';
import type { RequestHeaders } from '@/lib/cache/http/fields';
import { parseInput } from '@/lib/contracts/api/problem';
import { type PurgeRequest, purgeRequestSchema } from '@/lib/contracts/cache/purge';

/** The purge requests that WordPress plugins send to Varnish and nginx. docs/purging.md lists them. */

const GET_PREFIX = '/purge/';

export function isPurgeRequest(method: string, target: string, allowGet: boolean): boolean {
  return method === 'PURGE' || (allowGet && method === 'GET' && target.startsWith(GET_PREFIX));
}

/** Throws a problem when the request names nothing that can be purged. */
export function parsePurgeRequest(method: string, target: string, headers: RequestHeaders): PurgeRequest {
  // Tag mode also goes to "/", so it is tested first. Every post's tags include a site-wide one, hence expire.
  if (headers['x-purge-method']?.toLowerCase() === 'tags') {
    const flags = splitFlags((headers['x-cache-tags-pattern'] ?? '').replaceAll('|', ' '));
    return parseInput(purgeRequestSchema, { flags, mode: 'expire' });
  }
  const url = method === 'GET' ? target.slice(GET_PREFIX.length - 1) : target;
  if (url === '/purgeall') return { all: true, mode: 'delete' };
  // WP Rocket names its cache file for the page. `planPurge` reads any other final "*" or ".*" as a prefix.
  return parseInput(purgeRequestSchema, {
    urls: [url.replace(/\/index(?:-[\w-]+)?\.html(?:_gzip)?\/\.\*$/, '/')],
  });
}
