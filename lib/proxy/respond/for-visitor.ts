import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { type Fields, fieldValue, withoutFields } from '@/lib/cache/http/fields';
import { resolveLocation, withIgnoredPairs } from '@/lib/cache/http/location';
import { acceptedEncodings } from '@/lib/cache/http/negotiate';
import type { Lookup } from '@/lib/cache/request/key';
import type { OriginResponse } from '@/lib/proxy/origin/client';
import type { SiteRequest } from '@/lib/proxy/request/site-request';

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
