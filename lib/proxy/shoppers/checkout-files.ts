import { resolveLocation } from '@/lib/cache/http/location';
import { isSharedFile } from '@/lib/cache/request/target';
import type { Site } from '@/lib/proxy/sites/site';
import type { ShopPage } from './page';

const MAX_FILES = 100;
const MAX_PAGES = 8;
const REREAD_MS = 600_000;
/** A shopper's page is read for these, so nothing else of its addresses may reach other shoppers. */
const PLAIN_FILE = /^[\w./@+~-]{1,300}\.(?:js|css)(?:\?(?:ver|v)=[\w.-]{1,64})?$/;

/** The scripts and styles that a site's cart and checkout pages were seen to load. */
export class CheckoutFiles {
  readonly #byPage = new Map<string, { files: string[]; readAt: number }>();
  #list: string[] = [];

  get list(): readonly string[] {
    return this.#list;
  }

  /** Whether it is time to read this page again. Asking counts as doing so. */
  claim(name: string, now: number): boolean {
    const known = this.#byPage.get(name);
    if (known ? now - known.readAt < REREAD_MS : this.#byPage.size >= MAX_PAGES) return false;
    this.#byPage.set(name, { files: known?.files ?? [], readAt: now });
    return true;
  }

  read(site: Site, name: string, target: string, page: ShopPage, selector: string): void {
    const known = this.#byPage.get(name);
    const base =
      resolveLocation(page.first('base[href]')?.attribs.href, site.host, target)?.pathname ?? target;
    const files = page.all(selector).flatMap(({ attribs }) => {
      const url = resolveLocation(attribs.src ?? attribs.href, site.host, base);
      const file = url ? url.pathname + url.search : '';
      return PLAIN_FILE.test(file) && !file.startsWith('//') && isSharedFile(site.rules, file) ? [file] : [];
    });
    if (!known || files.length === 0) return;
    known.files = files;
    this.#list = [...new Set([...this.#byPage.values()].flatMap((one) => one.files))].slice(0, MAX_FILES);
  }
}

export const LOADED_FILES = 'script[src], link[rel="stylesheet"], link[rel="modulepreload"]';
/** WooCommerce names the checkout's files like this on every page of a shopper who has a cart. */
export const PREFETCHED_FILES = 'link[rel="prefetch"]';
