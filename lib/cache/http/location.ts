import { hostName, pairName, queryPairs } from '@/lib/contracts/text/url';

/** Resolves a Location against the request it answers. Returns nothing when it leaves the site. */
export function resolveLocation(
  location: string | undefined,
  host: string,
  target: string,
  aliases: readonly string[] = [],
): URL | undefined {
  const base = `http://${host}${target}`;
  if (location === undefined) return undefined;
  // Origins sometimes write raw UTF-8, which Node reads as Latin-1.
  const escaped = location.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16)}`);
  const url = URL.canParse(escaped, base) ? new URL(escaped, base) : undefined;
  return url && [host, ...aliases].includes(hostName(url.host)) ? url : undefined;
}

/** Gives a stored redirect this visitor's ignored parameters back, so that campaign tracking survives it. */
export function withIgnoredPairs(location: string, ignored: string[]): string {
  const [, address = '', query = '', fragment = ''] = /^([^?#]*)\??([^#]*)(.*)$/s.exec(location) ?? [];
  const present = new Set(queryPairs(query).map(pairName));
  const added = ignored.filter((pair) => !present.has(pairName(pair)));
  return added.length === 0
    ? location
    : `${address}?${[query, ...added].filter(Boolean).join('&')}${fragment}`;
}
