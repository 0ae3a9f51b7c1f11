import { randomUUID } from 'node:crypto';
import { digest } from '@/lib/cache/digest';
import type { Bodies, Entry, EntryHead, ResponseHead, VaryValues } from '@/lib/cache/entry';
import { EsiError, hasMarkup } from '@/lib/cache/esi/parse';
import { partsOf } from '@/lib/cache/esi/parts';
import { asksForEsi } from '@/lib/cache/esi/surrogate';
import { inferredFlags } from '@/lib/cache/flags/flags';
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
import { applicationOf } from '@/lib/contracts/settings/applications';
import type { Context } from '@/lib/proxy/context';
import { bodiesOfPage, type PageBodies } from '@/lib/proxy/optimize/page-bodies';
import type { Site } from '@/lib/proxy/sites/site';
import { decodeBody, encodeBody, mustKeepVerbatim, ownCopy } from '@/lib/store/bodies';
import { precompress } from '@/lib/store/deflate';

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
}

/** A copy varies on what its response names, and on whatever else of the visitor the origin was shown. */
export function varyOf({ site, lookup, varied, response }: PendingEntry, verbatim = false): VaryValues {
  const declared = varyNames(site.rules, response.fields, { ...response, verbatim });
  const shown = site.rules.standard ? [] : varied.filter((name) => name !== 'accept-encoding');
  return varyValues([...new Set([...declared, ...shown])].sort(), lookup.headers(varied));
}

function entryOf(
  pending: PendingEntry,
  bodies: Bodies,
  body: Pick<EntryHead, 'digest' | 'verbatim' | 'optimization' | 'parts'>,
): Entry {
  const { site, lookup, position, response } = pending;
  const shared = withoutUnsharedFields(withoutDroppedCookies(site.rules, response.fields));
  const fields = withoutFields(
    shared,
    body.verbatim ? ['content-length'] : ['content-length', 'content-encoding'],
  );
  if (fieldValue(fields, 'date') === undefined) fields.push(['Date', httpDate(response.receivedAt)]);
  const head: EntryHead = {
    ...response,
    fields,
    id: randomUUID(),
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
  };
  return { head, bodies };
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
  const decoded =
    good &&
    (await decodeBody(good.head.fields, good.bodies.source ?? good.bodies.identity, site.objectLimit));
  const before = decoded instanceof Buffer ? decoded : undefined;
  if (isHtml(mediaType(response.fields))) return stopsMidway(plain, before);
  // A file can be emptied on purpose, and is then cleared.
  if (plain.length > 0 || previous?.head.status !== 200) return false;
  return previous.bodies.identity.length > 0 && site.statusOf(previous.head).expiry !== undefined;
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
  const decoded = rules.standard ? undefined : await decodeBody(response.fields, bytes, site.objectLimit);
  const plain = typeof decoded === 'string' ? undefined : decoded;
  const assembled = response.fragment ?? asksForEsi(rules, response.fields);
  if (typeof decoded === 'string' && (assembled || !verbatim)) return decoded;
  const html = isHtml(type) ? plain : undefined;
  if (html && !framed && endsEarly(html)) return 'origin-cut-off';
  if (plain && (await isIncomplete(pending, plain))) return 'incomplete-page';
  if (html && rules.shop?.needsSession?.test(html.toString('latin1'))) return 'needs-session';

  const application = applicationOf(site.preset);
  const inferred = site.settings.cache.inferFlags ? inferredFlags({ ...response, html, application }) : [];
  const flagged = { ...response, flags: [...new Set([...response.flags, ...inferred])] };
  const verdict = judgeResponse(rules, flagged);
  if (!verdict.storable) return verdict.reason;
  const withParts = assembled && plain && (await entryWithParts({ ...pending, response: flagged }, plain));
  if (withParts) return withParts;

  const { bodies, optimization }: PageBodies =
    !plain || verbatim
      ? { bodies: { identity: ownCopy(bytes) } }
      : html
        ? await bodiesOfPage(context, site, flagged, html)
        : { bodies: await encodeBody(plain, type) };
  return entryOf({ ...pending, response: flagged }, bodies, {
    digest: digest(bodies.identity),
    verbatim,
    optimization,
  });
}
