/** What an edit, an order or the passing of time did to a site's pages. */
export interface Change {
  /** As the purge history shows it. */
  cause: string;
  /** Every page expires. */
  all?: true;
  /** Flags to expire. */
  expired?: string[];
  /** Flags and targets of pages that may be gone or new, and so are not served in grace. */
  deleted?: string[];
  targets?: string[];
}

export function siteChange(cause: string): Change {
  return { cause, all: true };
}

export interface ChangedPosts {
  ids: number[];
  type: string;
  /** They have joined or left the site, and so move the others in every list. */
  listed: boolean;
  /** The first one's address, where a 404 may be stored. */
  link?: string;
}

/** Any other type may be a template, a form or a menu, which can be on every page. */
const CONTENT_TYPES = ['post', 'page', 'product'];
const LISTS = ['home', 'feed', 'rest', 'archive:*', 'shows:many'];

/** The posts' own pages, and the lists that may show them. `verb` begins the cause. */
export function postChange(verb: string, { ids, type, listed, link }: ChangedPosts): Change {
  const name = /^[\w-]{1,20}$/.test(type) ? type : 'post';
  const cause = `${verb}: ${name} ${ids.slice(0, 3).join(', ')}${ids.length > 3 ? ', …' : ''}`.trim();
  // Menus name pages, with nothing in their markup that says which.
  if (ids.length === 0 || !CONTENT_TYPES.includes(type) || (type === 'page' && listed))
    return siteChange(cause);
  const url = link !== undefined && URL.canParse(link) ? new URL(link) : undefined;
  return {
    cause,
    deleted: ids.map((id) => `post:${id}`),
    expired: [
      ...ids.map((id) => `shows:${id}`),
      ...LISTS,
      `list:${type}`,
      ...(listed ? [`loop:${type}`] : []),
    ],
    targets: url && listed ? [url.pathname + url.search] : [],
  };
}

/** The most entries that a list of a purge may have. */
const MAX_ENTRIES = 1000;

/** One change that covers both. It keeps the first one's cause. */
export function mergeChanges(first: Change, second: Change): Change {
  const union = (list: 'expired' | 'deleted' | 'targets'): string[] => [
    ...new Set([...(first[list] ?? []), ...(second[list] ?? [])]),
  ];
  const lists = { expired: union('expired'), deleted: union('deleted'), targets: union('targets') };
  if (Object.values(lists).some(({ length }) => length > MAX_ENTRIES)) return siteChange(first.cause);
  return { cause: first.cause, ...lists, ...((first.all ?? second.all) && { all: true }) };
}
