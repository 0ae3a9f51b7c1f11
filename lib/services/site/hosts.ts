import { invalidFields } from '@/lib/contracts/api/problem';
import { hostName } from '@/lib/contracts/text/url';
import type { Transaction } from '@/lib/db/client';

interface Hosts {
  host: string;
  aliases: string[];
}

/** A site's host names, none of which another site may have. Call it inside `commitChange`, which runs one at a time. */
export async function claimHosts(
  tx: Transaction,
  { id, url, aliases = [] }: { id?: string; url: string; aliases?: string[] },
): Promise<Hosts> {
  const host = hostName(new URL(url).host);
  // An alias that becomes the public host stops being an alias.
  const hosts = { host, aliases: aliases.filter((alias) => alias !== host) };
  const wanted = [host, ...hosts.aliases];
  const holders = await tx.site.findMany({
    where: { id: { not: id }, OR: [{ host: { in: wanted } }, { aliases: { hasSome: wanted } }] },
  });
  for (const name of wanted) {
    const holder = holders.find((site) => site.host === name || site.aliases.includes(name));
    if (!holder) continue;
    const field = name === host ? 'url' : 'aliases';
    const message = `The site "${holder.name}" already has the host name ${name}. Requests find their site by host name, whatever the port.`;
    throw invalidFields([{ field, message }], 409);
  }
  return hosts;
}
