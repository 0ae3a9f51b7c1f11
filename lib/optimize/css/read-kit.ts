import { digest } from '@/lib/cache/request/cookies';
import type { SheetReason } from '@/lib/contracts/reasons/optimizer';
import { vocabularyOf } from './prune';
import type { Safelist } from './safelist';
import { readSheet, type Sheet, UnreadableSheet } from './sheet';
import { addressOf, isOwn } from '@/lib/optimize/html/addresses';
import type { Outline, SheetLink } from '@/lib/optimize/html/outline';
import type { Kit } from '@/lib/optimize/plan/plan';
import type { Resource, Resources } from '@/lib/optimize/verify/resources';

/** One of a page's sheets: parsed, or with the reason why it stays linked. */
export type KitSheet =
  { sheet: Sheet; reason?: undefined } | { sheet?: undefined; reason: SheetReason; detail?: string };

export interface ReadKit {
  kit: Kit;
  sheets: KitSheet[];
}

export interface KitSources {
  key: string;
  position: number;
  resources: Resources;
  safelist: Safelist;
  /** Whether a sheet on another host is to be served from this one. */
  selfHosts(url: URL): boolean;
}

/** Fetches and parses the sheets that a page links, and takes a digest of them and of its scripts. */
export async function readKit(
  outline: Outline,
  { key, position, resources, safelist, selfHosts }: KitSources,
): Promise<ReadKit> {
  const digests = new Map<string, string>();
  const fetch = async (url: URL): Promise<Resource> => {
    const resource = await resources.fetch(url);
    digests.set(addressOf(url, outline.url), resource.status === 200 ? digest(resource.body) : 'missing');
    return resource;
  };
  const read = async ({ url, obstacle }: SheetLink): Promise<KitSheet> => {
    const adopted = obstacle === 'other-host' && selfHosts(url);
    const reason = (adopted ? undefined : obstacle) ?? (safelist.keepsSheet(url) ? 'safelisted' : undefined);
    try {
      return reason ? { reason } : { sheet: await readSheet(url, outline, fetch) };
    } catch (error) {
      if (!(error instanceof UnreadableSheet)) throw error;
      return { reason: 'unreadable', detail: error.message };
    }
  };
  const ownScripts = outline.scripts.filter(({ host }) => host === outline.url.host);
  const [sheets] = await Promise.all([
    Promise.all(outline.sheets.map(read)),
    Promise.all(ownScripts.map(fetch)),
  ]);

  // A link's ID is in the vocabulary because a script that mentions it keeps the sheet linked.
  const linkIds = outline.sheets.flatMap(({ id }) => (id ? [`#${id.toLowerCase()}`] : []));
  const vocabulary = [
    ...new Set([...sheets.flatMap(({ sheet }) => (sheet ? vocabularyOf(sheet.root) : [])), ...linkIds]),
  ];
  const addresses = [...digests.keys()].sort();
  const content = digest(JSON.stringify(addresses.map((address) => [address, digests.get(address)])));
  return { kit: { key, content, vocabulary, targets: addresses.filter(isOwn), position }, sheets };
}
