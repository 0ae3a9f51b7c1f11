import { createHash } from 'node:crypto';
import type { PurgeSelector } from '@/lib/contracts/cache/purge';
import { splitTarget } from '@/lib/contracts/text/url';
import { type Purgeable, purgePath, urlPath } from './selector';

/**
 * Downstream caches know neither our flags nor our URL normalisation, so responses and purges both become tags.
 * Whenever a selector covers a response, the two share a tag. They can share one when it does not.
 */

/** 2.2 KB, which fits the default header buffers of nginx and Varnish. */
export const MAX_RESPONSE_TAGS = 200;
const MAX_DEPTH = 6;
/** Carried by a response with too many tags to list, and named by every purge. */
const UNLISTED = 'unlisted';

/** Digests are short, survive case folding, keep sites of one zone apart, and show visitors no flag. */
function digests(siteId: string, names: Iterable<string>): string[] {
  return [...new Set(names)].map((name) =>
    createHash('sha256').update(`${siteId} ${name}`).digest('hex').slice(0, 10),
  );
}

/** The beginnings of `text` that end in `separator`, shortest first. */
function ancestors(text: string, separator: string): string[] {
  const parts = text.split(separator).slice(0, -1).slice(0, MAX_DEPTH);
  return parts.map((_, index) => parts.slice(0, index + 1).join(separator) + separator);
}

function namesOfResponse({ target, flags, isStatic }: Purgeable): string[] {
  const path = purgePath(splitTarget(target).path);
  return [
    isStatic ? 'static' : 'pages',
    `url ${urlPath(path)}`,
    ...ancestors(`${path}/`, '/').map((folder) => `under ${folder}`),
    ...flags.flatMap((flag) => [
      `flag ${flag}`,
      ...['', ...ancestors(flag, ':')].map((stem) => `flags ${stem}`),
    ]),
  ];
}

function nameOfFlag(glob: string): string {
  const [literal = ''] = glob.split(/[*?]/);
  return literal === glob ? `flag ${glob}` : `flags ${ancestors(literal, ':').at(-1) ?? ''}`;
}

/** The tags of a response, which must go when any of its parts is purged. */
export function responseTags(siteId: string, parts: Purgeable[]): string[] {
  const names = new Set(parts.flatMap(namesOfResponse));
  return digests(siteId, names.size > MAX_RESPONSE_TAGS ? [UNLISTED] : names);
}

export function purgeTags(siteId: string, selector: PurgeSelector): string[] {
  const { urls = [], writes = [], prefixes = [], flags = [] } = selector;
  return digests(siteId, [
    ...(selector.pages ? ['pages'] : []),
    ...(selector.static ? ['static'] : []),
    ...urls.map(({ path }) => `url ${path}`),
    ...writes.map(({ target }) => `url ${urlPath(purgePath(splitTarget(target).path))}`),
    ...prefixes.map((prefix) => `under ${ancestors(prefix, '/').at(-1) ?? '/'}`),
    ...flags.map(nameOfFlag),
    UNLISTED,
  ]);
}
