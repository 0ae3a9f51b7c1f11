import { digest } from '@/lib/cache/digest';
import type { StylesheetReason } from '@/lib/contracts/reasons/optimizer';
import { addressOf, isOwn } from '@/lib/optimize/html/addresses';
import type { PageOutline, StylesheetLink } from '@/lib/optimize/html/outline';
import type { AssetManifest } from '@/lib/optimize/plan/plan';
import type { FetchedResource, Resources } from '@/lib/optimize/verify/resources';
import { vocabularyOf } from './prune';
import type { Safelist } from './safelist';
import { readStylesheet, type Stylesheet, UnreadableStylesheet } from './stylesheet';

/** One of a page's stylesheets: parsed, or with the reason why it stays linked. */
export type LinkedStylesheet =
  | { stylesheet: Stylesheet; reason?: undefined }
  | { stylesheet?: undefined; reason: StylesheetReason; detail?: string };

export interface PageAssets {
  manifest: AssetManifest;
  stylesheets: LinkedStylesheet[];
}

export interface AssetSources {
  key: string;
  position: number;
  resources: Resources;
  safelist: Safelist;
  /** Whether a stylesheet on another host is to be served from this one. */
  selfHosts(url: URL): boolean;
}

/** Fetches and parses the stylesheets that a page links, and makes the asset manifest of them and its scripts. */
export async function readAssets(
  outline: PageOutline,
  { key, position, resources, safelist, selfHosts }: AssetSources,
): Promise<PageAssets> {
  const digests = new Map<string, string>();
  const fetch = async (url: URL): Promise<FetchedResource> => {
    const resource = await resources.fetch(url);
    digests.set(addressOf(url, outline.url), resource.status === 200 ? digest(resource.body) : 'missing');
    return resource;
  };
  const read = async ({ url, obstacle }: StylesheetLink): Promise<LinkedStylesheet> => {
    const adopted = obstacle === 'other-host' && selfHosts(url);
    const reason =
      (adopted ? undefined : obstacle) ?? (safelist.keepsStylesheet(url) ? 'safelisted' : undefined);
    try {
      return reason ? { reason } : { stylesheet: await readStylesheet(url, outline, fetch) };
    } catch (error) {
      if (!(error instanceof UnreadableStylesheet)) throw error;
      return { reason: 'unreadable', detail: error.message };
    }
  };
  const ownScripts = outline.scripts.filter(({ host }) => host === outline.url.host);
  const [stylesheets] = await Promise.all([
    Promise.all(outline.stylesheets.map(read)),
    Promise.all(ownScripts.map(fetch)),
  ]);

  // A link's ID is in the vocabulary because a script that mentions it keeps the stylesheet linked.
  const linkIds = outline.stylesheets.flatMap(({ id }) => (id ? [`#${id.toLowerCase()}`] : []));
  const vocabulary = [
    ...new Set([
      ...stylesheets.flatMap(({ stylesheet }) => (stylesheet ? vocabularyOf(stylesheet.root) : [])),
      ...linkIds,
    ]),
  ];
  const addresses = [...digests.keys()].sort();
  const content = digest(JSON.stringify(addresses.map((address) => [address, digests.get(address)])));
  return { manifest: { key, content, vocabulary, targets: addresses.filter(isOwn), position }, stylesheets };
}
