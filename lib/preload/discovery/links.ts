import { Parser } from 'htmlparser2';
import { resolveUrl } from '@/lib/preload/url-filter';

export interface PageLink {
  url: string;
  /** The markup says that it leads to another page of the same thing. */
  paging: boolean;
}

const MAX_LINKS = 5000;

/** The links of a page that a crawler may follow, as full URLs. */
export function readLinks(html: string, pageUrl: string): PageLink[] {
  const found: { href: string; paging: boolean }[] = [];
  let base: string | undefined;
  new Parser({
    onopentag(name, { href, rel = '', class: classes = '', download }) {
      if (href === undefined || found.length >= MAX_LINKS) return;
      if (name === 'base') base ??= resolveUrl(href, pageUrl)?.href;
      const relations = rel.toLowerCase().split(/\s+/);
      const next = relations.includes('next');
      const followable = name === 'a' || name === 'area' || (name === 'link' && next);
      if (followable && download === undefined && !relations.includes('nofollow')) {
        found.push({ href, paging: next || classes.includes('page-numbers') });
      }
    },
  }).end(html);
  return found.flatMap(({ href, paging }) => {
    const url = resolveUrl(href, base ?? pageUrl);
    return url ? [{ url: url.href, paging }] : [];
  });
}
