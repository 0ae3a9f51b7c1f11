import { lookup as resolveName } from 'node:dns';
import type { LookupFunction } from 'node:net';
import { networkInterfaces } from 'node:os';
import ipaddr from 'ipaddr.js';

/** Pages are untrusted. This decides what may be fetched on a page's behalf. */

const ANALYTICS_HOSTS =
  `google-analytics.com analytics.google.com googletagmanager.com googleadservices.com googlesyndication.com
  doubleclick.net connect.facebook.net bat.bing.com clarity.ms hotjar.com plausible.io usefathom.com simpleanalyticscdn.com
  matomo.cloud stats.wp.com pixel.wp.com segment.com segment.io mixpanel.com amplitude.com posthog.com cloudflareinsights.com
  analytics.tiktok.com ct.pinterest.com snap.licdn.com ads.linkedin.com ads-twitter.com mc.yandex.ru hs-analytics.net
  nr-data.net umami.is goatcounter.com criteo.com`.split(/\s+/);

/** Trackers that sites serve from their own host. */
const ANALYTICS_PATHS =
  /\/(?:(?:matomo|piwik)\.(?:php|js)|gtag\/js|gtm\.js|(?:[gj]\/)?collect|tr\/?|cdn-cgi\/rum)$/;

export function isAnalytics({ hostname, pathname }: URL): boolean {
  return (
    ANALYTICS_PATHS.test(pathname) ||
    ANALYTICS_HOSTS.some((host) => hostname === host || hostname.endsWith(`.${host}`))
  );
}

function ownAddresses(): string[] {
  return Object.values(networkInterfaces()).flatMap(
    (entries) => entries?.map(({ address }) => address) ?? [],
  );
}

/** A global unicast address that is not this machine's. Mapped, translated and tunnelled forms of IPv6 are not. */
export function isPublicAddress(text: string, own: string[] = ownAddresses()): boolean {
  if (!ipaddr.isValid(text)) return false;
  const address = ipaddr.parse(text);
  const isGlobal =
    address.range() === 'unicast' &&
    (address.kind() === 'ipv4' || address.match(ipaddr.parseCIDR('2000::/3')));
  return isGlobal && !own.some((one) => ipaddr.parse(one).toString() === address.toString());
}

/** Whether a URL on another host may be tried. A host name is checked later, by the addresses that it resolves to. */
export function mayBePublic({ protocol, port, hostname }: URL): boolean {
  const literal = hostname.replace(/^\[|\]$/g, '');
  return /^https?:$/.test(protocol) && port === '' && (!ipaddr.isValid(literal) || isPublicAddress(literal));
}

/** Checks the very addresses that the socket will use, so a name cannot answer differently the second time. */
export const publicLookup: LookupFunction = (hostname, options, done) => {
  resolveName(hostname, { ...options, all: true }, (error, addresses) => {
    const first = addresses?.[0];
    if (error || !first) done(error ?? new Error(`${hostname} has no address`), []);
    else if (!addresses.every(({ address }) => isPublicAddress(address)))
      done(new Error(`${hostname} is not a public address`), []);
    else if (options.all) done(null, addresses);
    else done(null, first.address, first.family);
  });
};
