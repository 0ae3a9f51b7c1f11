import { Parser } from 'htmlparser2';

/** What a page declares, loads and links to. Addresses are those on its own host. */
export interface Markup {
  generators: string[];
  links: URL[];
  stylesheets: URL[];
  scripts: URL[];
  images: URL[];
}

export function readMarkup(html: string, page: URL): Markup {
  const markup: Markup = { generators: [], links: [], stylesheets: [], scripts: [], images: [] };
  let base = page;
  const add = (list: URL[], address: string | undefined): void => {
    const url = address ? URL.parse(address, base.href) : null;
    if (url?.hostname === page.hostname && /^https?:$/.test(url.protocol)) list.push(url);
  };
  new Parser({
    onopentag(tag, { name, content, href, src, rel = '' }) {
      const relations = rel.toLowerCase().split(/\s+/);
      if (tag === 'base' && href) base = URL.parse(href, page.href) ?? page;
      if (tag === 'meta' && name?.toLowerCase() === 'generator' && content) markup.generators.push(content);
      if (tag === 'a' && !relations.includes('nofollow')) add(markup.links, href);
      if (tag === 'link' && relations.includes('stylesheet')) add(markup.stylesheets, href);
      if (tag === 'script') add(markup.scripts, src);
      if (tag === 'img') add(markup.images, src);
    },
  }).end(html);
  return markup;
}
