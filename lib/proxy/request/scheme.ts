import type { IncomingHttpHeaders } from 'node:http';
import type { Site } from '@/lib/proxy/sites/site';
import { sameSecret } from '@/lib/runtime/secrets/secrets';
import type { SiteRequest } from './site-request';

/** The scheme that the visitor used. Where a server in front may hide it, it is taken to be the public URL's. */
export function schemeOf(site: Site, headers: IncomingHttpHeaders, socket: object, trusted: boolean): string {
  if (trusted) {
    if (!site.settings.network.trustForwardedProto) return site.scheme;
    // The last is the one that the trusted proxy wrote itself.
    const claimed = headers['x-forwarded-proto']?.toString().split(',').at(-1)?.trim().toLowerCase();
    return claimed === 'http' || claimed === 'https' ? claimed : site.scheme;
  }
  if ('encrypted' in socket) return 'https';
  if (!site.endsTls) return site.scheme;
  // The worker asks over plain HTTP for what a visitor would get.
  const credential = headers['proxy-authorization'];
  return credential !== undefined && sameSecret(credential, `Bearer ${site.controlToken}`)
    ? site.scheme
    : 'http';
}

export function needsHttps({ site, request }: SiteRequest): boolean {
  return (
    site.settings.network.redirectToHttps &&
    site.scheme === 'https' &&
    request.headers['x-forwarded-proto'] === 'http'
  );
}
