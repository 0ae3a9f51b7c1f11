import type { EntryHead } from '@/lib/cache/entry';
import type { Store } from './store';

/** The copies of one URL, each with the bytes that it takes in all its encodings. */
export interface Listed {
  copies: { head: EntryHead; bytes: number }[];
  /** Where a listing goes on after this URL. */
  cursor: string;
}

/** One step of a listing. It may be empty and still have a next. */
export interface Listing {
  resources: Listed[];
  next?: string;
}

/** About how many keys one step of a listing reads, which takes a few milliseconds. */
export const LISTING_STEP = 100;

/** A store that the dashboard's cache browser can list. No request needs this. */
export interface ListableStore extends Store {
  /** A site's URLs, a step at a time, in an order of the store's own. The first cursor is empty. */
  list(siteId: string, cursor: string): Promise<Listing>;
}
