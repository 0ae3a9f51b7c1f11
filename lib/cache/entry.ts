import type { Part } from '@/lib/cache/esi/parse';
import type { Fields } from '@/lib/cache/http/fields';
import type { Kind } from '@/lib/cache/http/kinds';

/** The request headers that a response was chosen by, each with its normalised value or null when it was absent. */
export type VaryValues = [name: string, value: string | null][];

/** What is known of a response once it has arrived. Its lifetime is worked out from this under the current rules. */
export interface ResponseHead {
  target: string;
  status: number;
  /** The origin's headers, less hop-by-hop ones. */
  fields: Fields;
  flags: string[];
  kind: Kind;
  /** It answers one signed-in visitor. */
  personal: boolean;
  /** It answers a request with Authorization. */
  authorized: boolean;
  /** It answers an ESI include. */
  fragment?: true;
  /** It answers a URL with parameters that are on no list. */
  publicFile?: true;
  requestedAt: number;
  receivedAt: number;
}

/** How a page stood with the optimiser when it was stored. */
export interface Optimization {
  /** The `optimizerKey` of the site's settings. */
  settings: string;
  /** Later purges can withdraw the result. */
  position: number;
  /** The plan that was applied, if any, the files that it was made from, and a digest of the page's own details. */
  plan?: { id: string; files: string[]; details?: string };
  /** Hints for the Link header. */
  links?: string[];
}

export interface EntryHead extends ResponseHead {
  /** Unique to this write. */
  id: string;
  siteId: string;
  variant: string;
  vary: VaryValues;
  /** The languages and currencies that the origin set as cookies with a copy that was fetched without any. */
  defaultCookies?: string[];
  /** Set on a filtered page that counts against the site's room for them: its target without the sort and filter parameters. */
  unfiltered?: string;
  /** The database and log position as they were before the fetch began. Later purges apply to the entry. */
  epoch: string;
  position: number;
  /** When a purge that the sweeper has folded in made it stale. */
  expiredAt?: number;
  /** Of the body, for the ETag. */
  digest: string;
  /** When the body last differed from the copy before it. */
  changedAt: number;
  /** The body is never rewritten, and has no gzip or Brotli encoding. Its coding is the one that `fields` names. */
  verbatim: boolean;
  /** Of a fragment, or of a page with ESI markup. Such a body is only ever sent assembled. */
  parts?: Part[];
  optimization?: Optimization;
  /** Its `gzip` has yet to be unpacked, so it may be unsound, and any flag may be among its own. A lookup reads it first. */
  unparsed?: true;
}

export type Encoding = 'identity' | 'gzip' | 'br';

export const bodyParts = ['identity', 'gzip', 'br', 'source', 'deflated', 'sourceGzip'] as const;

/** It has `identity`, `gzip` or both. lib/store/plain.ts gives the plain bytes either way. */
export interface Bodies {
  identity?: Buffer;
  gzip?: Buffer;
  br?: Buffer;
  /** The origin's HTML, when the encodings above are of an optimised page. It is plain or packed. */
  source?: Buffer;
  sourceGzip?: Buffer;
  /** The literals among `EntryHead.parts`, each compressed by itself. */
  deflated?: Buffer;
}

/** Entries are never changed once made, so what is worked out from one can be remembered beside it. */
export interface Entry {
  head: EntryHead;
  bodies: Bodies;
}
