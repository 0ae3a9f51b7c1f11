import type { Entry } from '@/lib/cache/entry';
import type { Lookup } from '@/lib/cache/request/key';
import type { Fill } from '@/lib/proxy/fill/fill';
import type { OriginFailure, OriginResponse } from '@/lib/proxy/origin/client';
import type { Exchange } from '@/lib/proxy/request/exchange';
import { toCacheRequest } from '@/lib/proxy/request/inbound';
import type { CacheStatus } from '@/lib/proxy/respond/cache-status';

/**
 * A request is in exactly one of these phases. Each has a function that does its work and returns the next phase.
 * The files in this folder are numbered in their order, and docs/architecture.md draws them.
 */
export type Phase =
  Classify | LookupPhase | Hit | Miss | Wait | Fetch | Pass | Deliver | Stream | Fail | Assemble | Done;

/** A phase that needs no I/O returns at once, so a hit in memory is sent in the turn of the event loop that read it. */
export type Next = Phase | Promise<Phase>;

/** Decides between a bypass and a cache key. A request returns here when the site may have changed during a wait. */
export interface Classify {
  name: 'classify';
  /** How many other requests' fetches this one has waited for. */
  waits: number;
}

/** Looks for a copy in memory, and then in the durable store. */
export interface LookupPhase {
  name: 'lookup';
  lookup: Lookup;
  waits: number;
}

/** A stored copy that is about to be sent. */
export interface StoredCopy {
  lookup: Lookup;
  entry: Entry;
  cacheStatus: CacheStatus;
}

/** There is a usable copy, perhaps from this request's own fetch. The key checks may still have the origin answer. */
export interface Hit extends StoredCopy {
  name: 'hit';
  /** The fetch that has just made the copy for this visitor. */
  ownFill?: Fill;
  /** The background fetch that replaces a stale copy. */
  revalidation?: Fill;
}

/** A copy that has yet to be made. */
export interface MissingCopy {
  fill: Fill;
  cacheStatus: CacheStatus;
  waits: number;
  /** The URL's first copy, which was made for this visitor before its Vary showed that they need another. */
  first?: { fill: Fill; entry: Entry };
}

/** There is no usable copy. Chooses between waiting, passing and fetching. */
export interface Miss extends MissingCopy {
  name: 'miss';
}

/** Collapsed onto another request's fetch of the same copy. */
export interface Wait extends MissingCopy {
  name: 'wait';
  fetching: Promise<void>;
}

/** Fetches the copy. The phase ends when it is stored or refused, or when its body starts to stream. */
export interface Fetch extends MissingCopy {
  name: 'fetch';
}

/** Sends the visitor's own request to the origin. Nothing is stored. */
export interface Pass {
  name: 'pass';
  cacheStatus: CacheStatus;
  /** Sees the origin's response before the visitor does, and returns the one to send. */
  review?(response: OriginResponse): OriginResponse | Promise<OriginResponse>;
}

/** Sends a stored copy. */
export interface Deliver extends StoredCopy {
  name: 'deliver';
}

/** Sends a response as it comes from the origin. */
export interface Stream {
  name: 'stream';
  response: OriginResponse;
  cacheStatus: CacheStatus;
}

/** Sends an error page, because the origin failed and no stale copy may stand in. */
export interface Fail {
  name: 'fail';
  reason: OriginFailure;
  cacheStatus: CacheStatus;
}

/** The ESI branch: sends the page with its includes filled in. */
export interface Assemble {
  name: 'assemble';
  page: Deliver | Stream;
}

export interface Done {
  name: 'done';
}

export const START: Classify = { name: 'classify', waits: 0 };
export const DONE: Done = { name: 'done' };

/** Starts over under the site's latest settings. */
export function restart(exchange: Exchange, waits: number): Classify {
  exchange.site = exchange.context.fleet.byId(exchange.site.id) ?? exchange.site;
  exchange.request = toCacheRequest(exchange.site, exchange.incoming, exchange.request.target);
  return { name: 'classify', waits };
}
