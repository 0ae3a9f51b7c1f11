import { digest } from '@/lib/cache/digest';
import type { StylesheetReason } from '@/lib/contracts/reasons/optimizer';
import { addressOf, isOwn } from '@/lib/optimize/html/addresses';
import type { PageOutline, StylesheetLink } from '@/lib/optimize/html/outline';
import type { AssetManifest } from '@/lib/optimize/plan/plan';
import type { FetchedResource, Resources } from '@/lib/optimize/browser/resources';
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
  /** Gives what was made under this key before, or else makes it. A site's pages share most of their stylesheets. */
  remembered<Value>(key: string, make: () => Value): Value;
  /** Whether a stylesheet on another host is to be served from this one. */
  selfHosts(url: URL): boolean;
}

/** A stylesheet as it was read, with a digest of each of its files by address. */
type Reading = LinkedStylesheet & { digests: Map<string, string>; vocabulary: string[] };

function contentOf({ status, body }: FetchedResource): string {
  return status === 200 ? digest(body) : 'missing';
}

async function read(
  { url, element }: StylesheetLink,
  outline: PageOutline,
  resources: Resources,
): Promise<Reading> {
  const digests = new Map<string, string>();
  const fetch = async (file: URL): Promise<FetchedResource> => {
    if (element.name === 'style' && file === url)
      return {
        status: 200,
        headers: { 'content-type': 'text/css; charset=utf-8' },
        body: Buffer.from(element.text ?? ''),
        redirected: false,
      };
    const resource = await resources.fetch(file);
    digests.set(addressOf(file, outline.url), contentOf(resource));
    return resource;
  };
  try {
    const stylesheet = await readStylesheet(url, outline, fetch);
    return { stylesheet, digests, vocabulary: [...new Set(vocabularyOf(stylesheet.root))] };
  } catch (error) {
    if (!(error instanceof UnreadableStylesheet)) throw error;
    return { reason: 'unreadable', detail: error.message, digests, vocabulary: [] };
  }
}

/** Fetches and parses a page's stylesheets, and makes the asset manifest of them and its scripts. */
export async function readAssets(
  outline: PageOutline,
  { key, position, resources, safelist, selfHosts, remembered }: AssetSources,
): Promise<PageAssets> {
  const readOne = async (link: StylesheetLink): Promise<Reading> => {
    const { url, obstacle } = link;
    const adopted = obstacle === 'other-host' && selfHosts(url);
    const reason =
      (adopted ? undefined : obstacle) ?? (safelist.keepsStylesheet(url) ? 'safelisted' : undefined);
    if (reason) return { reason, digests: new Map(), vocabulary: [] };
    return remembered(`stylesheet ${outline.charset} ${url.href}`, () => read(link, outline, resources));
  };
  const ownScripts = outline.scripts.filter(({ host }) => host === outline.url.host);
  const [stylesheets, scripts] = await Promise.all([
    Promise.all(outline.stylesheets.map(readOne)),
    Promise.all(
      ownScripts.map(
        async (url) => [addressOf(url, outline.url), contentOf(await resources.fetch(url))] as const,
      ),
    ),
  ]);
  const digests = new Map([...stylesheets.flatMap((one) => [...one.digests]), ...scripts]);

  // A link's ID is in the vocabulary because a script that mentions it keeps the stylesheet linked.
  const linkIds = outline.stylesheets.flatMap(({ id }) => (id ? [`#${id.toLowerCase()}`] : []));
  const vocabulary = [...new Set([...stylesheets.flatMap((one) => one.vocabulary), ...linkIds])];
  const addresses = [...digests.keys()].sort();
  const content = digest(JSON.stringify(addresses.map((address) => [address, digests.get(address)])));
  return { manifest: { key, content, vocabulary, targets: addresses.filter(isOwn), position }, stylesheets };
}
