import { pipeline } from 'node:stream';
import { constants, createGunzip, createGzip } from 'node:zlib';
import type { EntryHead } from '@/lib/cache/entry';
import { type Fields, fieldValue, mediaType, withoutFields } from '@/lib/cache/http/fields';
import { isCompressible } from '@/lib/cache/http/kinds';
import { resolveLocation, withIgnoredPairs } from '@/lib/cache/http/location';
import { acceptedEncodings } from '@/lib/cache/http/negotiate';
import type { Lookup } from '@/lib/cache/request/key';
import { fillingFields } from '@/lib/cache/response/browser-headers';
import { withoutDroppedCookies } from '@/lib/cache/response/storable';
import type { OriginResponse } from '@/lib/proxy/origin/client';
import type { SiteRequest } from '@/lib/proxy/request/site-request';
import { mustKeepVerbatim } from '@/lib/store/bodies';

/** Fits the response to a shared request to the visitor who gets it: their codings, and their campaign parameters. */
export function forVisitor(
  { site, request }: Pick<SiteRequest, 'site' | 'request'>,
  { target, ignored }: Lookup,
  response: OriginResponse,
): OriginResponse {
  const fields = response.fields.map(([name, value]): Fields[number] => {
    const leadsOn = name.toLowerCase() === 'location' && resolveLocation(value, site.host, target);
    return [name, leadsOn ? withIgnoredPairs(value, ignored) : value];
  });
  const packed = fieldValue(fields, 'content-encoding')?.toLowerCase() === 'gzip';
  if (
    !packed ||
    site.rules.standard ||
    acceptedEncodings(request.headers['accept-encoding']).includes('gzip')
  )
    return { ...response, fields };
  return {
    ...response,
    fields: withoutFields(fields, ['content-encoding', 'content-length', 'etag']),
    // A failure reaches whoever reads the result.
    body: pipeline(response.body, createGunzip(), () => {}),
  };
}

/** A response that is still on its way into the store, with the headers and the compression that its copy will have. */
export function asFilling(
  { site: { rules }, request: { headers } }: Pick<SiteRequest, 'site' | 'request'>,
  response: OriginResponse,
  head: EntryHead,
): OriginResponse {
  const fields = fillingFields(rules, withoutDroppedCookies(rules, response.fields), head);
  const isPlainText =
    isCompressible(mediaType(fields)) && fieldValue(fields, 'content-encoding') === undefined;
  const takesGzip =
    headers.range === undefined && acceptedEncodings(headers['accept-encoding']).includes('gzip');
  if (!isPlainText || !takesGzip || mustKeepVerbatim(rules, response.fields)) return { ...response, fields };
  return {
    ...response,
    fields: [...withoutFields(fields, ['content-length', 'etag']), ['Content-Encoding', 'gzip']],
    body: pipeline(response.body, createGzip({ flush: constants.Z_SYNC_FLUSH }), () => {}),
  };
}
