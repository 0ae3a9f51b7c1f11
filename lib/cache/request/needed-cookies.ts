import type { EntryHead } from '@/lib/cache/entry';
import { declaredVary } from '@/lib/cache/http/declared-vary';
import type { RequestHeaders } from '@/lib/cache/http/fields';
import { cookieName, cookiePairs } from './cookies';

/** Crawlers keep no cookies, so they would never get a hit. WooCommerce leaves the same ones unlocated. */
const CRAWLER = /bot|spider|crawl/i;

/** Whether the origin has said that it must see this visitor once before they get this copy. */
export function lacksNeededCookie({ vary, fields }: EntryHead, headers: RequestHeaders): boolean {
  if (vary.length === 0) return false;
  const { needs } = declaredVary(fields);
  if (needs.length === 0) return false;
  const held = cookiePairs(headers.cookie).map(cookieName);
  return !needs.every((name) => held.includes(name)) && !CRAWLER.test(headers['user-agent'] ?? '');
}
