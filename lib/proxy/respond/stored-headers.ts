import { attached } from '@/lib/cache/attached';
import type { Encoding, Entry } from '@/lib/cache/entry';
import type { Validators } from '@/lib/cache/http/conditional';
import { fieldValue, flatFields, parseHttpDate, withoutFields } from '@/lib/cache/http/fields';
import { type BrowserFields, storedFields } from '@/lib/cache/response/browser-headers';
import type { Site } from '@/lib/proxy/sites/site';
import { markStored } from './downstream';

/** The headers of one encoding of an entry, flattened for `writeHead`. */
export interface Prepared extends Omit<BrowserFields, 'fields'> {
  headers: string[];
  /** The subset that a 304 repeats (RFC 9110 §15.4.5). */
  notModifiedHeaders: string[];
  validators: Validators;
  /** Kept apart, because each visitor's ignored parameters are added to it. */
  location?: string;
  downstreamSeconds?: number;
}

const IN_NOT_MODIFIED = [
  'cache-control',
  'cache-tag',
  'cdn-cache-control',
  'content-location',
  'date',
  'etag',
  'expires',
  'last-modified',
  'surrogate-control',
  'vary',
];

export function prepareOnce(site: Site, entry: Entry, encoding: Encoding, stale: boolean): Prepared {
  const {
    fields: visible,
    expiresAfter,
    restartsClock,
  } = storedFields(site.rules, entry, { encoding, stale });
  const { fields: all, downstreamSeconds } = markStored(site, entry.head, visible, stale);
  const fields = withoutFields(all, ['age', 'location', 'accept-ranges', ...(restartsClock ? ['date'] : [])]);
  if (encoding !== 'identity') fields.push(['Content-Encoding', encoding]);
  if (entry.head.status === 200) fields.push(['Accept-Ranges', 'bytes']);
  const dateIn = (name: string): number | undefined => parseHttpDate(fieldValue(all, name));
  return {
    expiresAfter,
    restartsClock,
    downstreamSeconds,
    headers: flatFields(fields),
    notModifiedHeaders: flatFields(fields.filter(([name]) => IN_NOT_MODIFIED.includes(name.toLowerCase()))),
    validators: {
      etag: fieldValue(all, 'etag'),
      modifiedAt: dateIn('last-modified') ?? dateIn('date') ?? entry.head.receivedAt,
    },
    location: fieldValue(all, 'location'),
  };
}

const prepared = attached<Entry, { generation: number; encodings: Record<string, Prepared> }>();

/** Made once for each encoding of an entry, and again when the site's settings change. */
export function prepare(site: Site, entry: Entry, encoding: Encoding, stale: boolean): Prepared {
  let known = prepared.get(entry);
  if (known?.generation !== site.generation)
    prepared.set(entry, (known = { generation: site.generation, encodings: {} }));
  return (known.encodings[stale ? `stale ${encoding}` : encoding] ??= prepareOnce(
    site,
    entry,
    encoding,
    stale,
  ));
}
