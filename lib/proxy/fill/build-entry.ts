import { randomUUID } from 'node:crypto';
import { digest } from '@/lib/cache/digest';
import type { Bodies, Entry, EntryHead, ResponseHead, VaryValues } from '@/lib/cache/entry';
import { EsiError, hasMarkup } from '@/lib/cache/esi/parse';
import { partsOf } from '@/lib/cache/esi/parts';
import { asksForEsi } from '@/lib/cache/esi/surrogate';
import { changeTime } from '@/lib/cache/http/conditional';
import { fieldValue, httpDate, mediaType, withoutFields } from '@/lib/cache/http/fields';
import { isHtml } from '@/lib/cache/http/kinds';
import { varyNames, varyValues } from '@/lib/cache/http/vary';
import type { Lookup } from '@/lib/cache/request/key';
import { endsEarly, stopsMidway } from '@/lib/cache/response/completeness';
import {
  defaultCookiesOf,
  judgeResponse,
  withoutDroppedCookies,
  withoutUnsharedFields,
} from '@/lib/cache/response/storable';
import type { Reason } from '@/lib/contracts/reasons/cache';
import type { Context } from '@/lib/proxy/context';
import { bodiesOfPage, flagsOf, type PageBodies } from '@/lib/proxy/optimize/page-bodies';
import type { Site } from '@/lib/proxy/sites/site';
import {
  decodeBody,
  encodeBody,
  isSmallGzip,
  mustKeepVerbatim,
  ownCopy,
  reusableGzip,
} from '@/lib/store/bodies';
import { precompress } from '@/lib/store/deflate';
import { MAX_UNPACKED_BYTES, originalOf, plainSizes } from '@/lib/store/plain';

/** A response on its way into the store. */
export interface PendingEntry {
  site: Site;
  lookup: Lookup;
  /** The log position from before the fetch began. */
  position: number;
  /** The headers that were sent because the URL varies on them. */
  varied: string[];
  response: ResponseHead;
  previous?: Entry;
  /** The URL has been stored before. */
  hasCopies: boolean;
  /** Present when a visitor waits for it. */
  receiver?: { takesGzip: boolean };
}

/** A copy varies on what its response names, and on whatever else of the visitor the origin was shown. */
export function varyOf({ site, lookup, varied, response }: PendingEntry, verbatim = false): VaryValues {
  const declared = varyNames(site.rules, response.fields, {
    kind: response.kind,
    verbatim,
    fragment: response.fragment,
  });
  const shown = site.rules.standard ? [] : varied.filter((name) => name !== 'accept-encoding');
  return varyValues([...new Set([...declared, ...shown])].sort(), lookup.headers(varied));
}

function entryOf(
  pending: PendingEntry,
  bodies: Bodies,
  body: Pick<EntryHead, 'digest' | 'verbatim' | 'optimization' | 'parts' | 'unparsed'>,
): Entry {
  const { site, lookup, position, response } = pending;
  const shared = withoutUnsharedFields(withoutDroppedCookies(site.rules, response.fields));
  const fields = withoutFields(
    shared,
    body.verbatim ? ['content-length'] : ['content-length', 'content-encoding'],
  );
  if (fieldValue(fields, 'date') === undefined) fields.push(['Date', httpDate(response.receivedAt)]);
  const head: EntryHead = {
    id: randomUUID(),
    ...response,
    fields,
    siteId: site.id,
    variant: lookup.variant,
    // A page that preload made stays outside the room when a visitor's request revalidates it.
    unfiltered: pending.previous && !pending.previous.head.unfiltered ? undefined : lookup.unfiltered,
    vary: varyOf(pending, body.verbatim),
    defaultCookies: lookup.cookies ? undefined : defaultCookiesOf(site.rules, response),
    epoch: site.epoch,
    position,
    digest: body.digest,
    changedAt: changeTime(pending.previous?.head, body.digest, response.receivedAt),
    verbatim: body.verbatim,
    optimization: body.optimization,
    parts: body.parts,
    unparsed: body.unparsed,
  };
  return { head, bodies };
}

/** The head that a copy will have, as far as it is known before its body. */
export function headSoFar(pending: PendingEntry): EntryHead {
  return entryOf(pending, {}, { digest: '', verbatim: false }).head;
}

/** The stored body under the headers of a 304. */
export function revalidatedEntry(pending: PendingEntry, previous: Entry): Entry {
  return entryOf(pending, previous.bodies, previous.head);
}

/** Whether a 200 is an empty body or half a page, which must not take the place of a good one. */
export async function isIncomplete(
  { site, response, previous }: Pick<PendingEntry, 'site' | 'response' | 'previous'>,
  plain: Buffer,
): Promise<boolean> {
  if (response.status !== 200 || response.fragment) return false;
  const good =
    previous?.head.status === 200 && mediaType(previous.head.fields) === mediaType(response.fields)
      ? previous
      : undefined;
  const decoded = good && (await decodeBody(good.head.fields, originalOf(good.bodies), site.objectLimit));
  const before = decoded instanceof Buffer ? decoded : undefined;
  if (isHtml(mediaType(response.fields))) return stopsMidway(plain, before);
  // A file can be emptied on purpose, and is then cleared.
  if (plain.length > 0 || previous?.head.status !== 200) return false;
  return plainSizes(previous.bodies).identity > 0 && site.statusOf(previous.head).expiry !== undefined;
}

/** The entry of a fragment, or of a page with ESI markup. Nothing for a page that asks for ESI and uses none. */
async function entryWithParts(pending: PendingEntry, plain: Buffer): Promise<Entry | Reason | undefined> {
  const { site, response } = pending;
  const found = partsOf(site.rules, response.fields, plain);
  if (found instanceof EsiError) return 'esi-invalid';
  if (!response.fragment && !hasMarkup(found, plain)) return undefined;
  const { parts, bodies } = await precompress(found, plain);
  const decoded = { ...response, fields: withoutFields(response.fields, ['content-encoding']) };
  return entryOf({ ...pending, response: decoded }, bodies, {
    digest: digest(plain),
    verbatim: true,
    parts,
  });
}

/** Only the first, plain copy of a page that came as gzip, for a visitor who takes that, where nothing that they get depends on its markup. */
function mayStayUnparsed(pending: PendingEntry, bytes: Buffer): boolean {
  const { site, lookup, response, hasCopies, receiver } = pending;
  const { excludeFlags, debug } = site.settings.cache;
  if (!receiver?.takesGzip || hasCopies || excludeFlags.length > 0 || debug) return false;
  if (site.row.downstream || site.rules.shop?.needsSession) return false;
  const isPage = response.status === 200 && isHtml(mediaType(response.fields));
  const isPlain = lookup.variant === '' && !lookup.authorized && varyOf(pending).length === 0;
  return (
    isPage && isPlain && isSmallGzip(response.fields, bytes, Math.min(site.objectLimit, MAX_UNPACKED_BYTES))
  );
}

/** Makes an entry of a complete body, or says why it cannot be one. */
export async function buildEntry(
  context: Context,
  pending: PendingEntry,
  { bytes, framed }: { bytes: Buffer; framed: boolean },
): Promise<Entry | Reason> {
  const { site, response } = pending;
  const { rules } = site;
  const type = mediaType(response.fields);
  const verbatim = mustKeepVerbatim(rules, response.fields);
  const assembled = response.fragment ?? asksForEsi(rules, response.fields);
  if (framed && !verbatim && !assembled && mayStayUnparsed(pending, bytes) && !context.parseAllowance.take())
    return entryOf(pending, { gzip: ownCopy(bytes) }, { digest: digest(bytes), verbatim, unparsed: true });

  const decoded = rules.standard ? undefined : await decodeBody(response.fields, bytes, site.objectLimit);
  const plain = typeof decoded === 'string' ? undefined : decoded;
  if (typeof decoded === 'string' && (assembled || !verbatim)) return decoded;
  const html = isHtml(type) ? plain : undefined;
  if (html && !framed && endsEarly(html)) return 'origin-cut-off';
  if (plain && (await isIncomplete(pending, plain))) return 'incomplete-page';
  if (html && rules.shop?.needsSession?.test(html.toString('latin1'))) return 'needs-session';

  const gzip = plain && reusableGzip(response.fields, bytes, plain);
  const flagged = { ...pending, response: { ...response, flags: flagsOf(site, response, html) } };
  const verdict = judgeResponse(rules, flagged.response);
  if (!verdict.storable) return verdict.reason;
  const withParts = assembled && plain && (await entryWithParts(flagged, plain));
  if (withParts) return withParts;

  const { bodies, ...made }: PageBodies =
    !plain || verbatim
      ? { bodies: { identity: ownCopy(bytes) }, digest: digest(bytes) }
      : html
        ? await bodiesOfPage(context, site, flagged.response, { html, gzip })
        : { bodies: await encodeBody(plain, type, gzip), digest: digest(plain) };
  return entryOf(flagged, bodies, { verbatim, ...made });
}
