import { cookieName } from '@/lib/cache/cookies';
import { fieldLines, fieldValue, mediaType } from '@/lib/cache/fields';
import { declaredFlags } from '@/lib/cache/flags';
import { kindOf } from '@/lib/cache/kinds';
import { judgeRequest } from '@/lib/cache/request';
import { judgeResponse, withoutDroppedCookies } from '@/lib/cache/response';
import type { Rules } from '@/lib/cache/rules';
import { type Reason, reasonInfo } from '@/lib/contracts/reasons';
import { settingFields } from '@/lib/contracts/settings/schema';
import type { HomePage } from './fetch-home';

function redirectNote(url: URL, location: string): string {
  if (!URL.canParse(location, url)) return 'The home page redirects to an address that is not valid.';
  const target = new URL(location, url);
  if (target.href === url.href) {
    return 'The home page redirects to itself, so visitors would go round in a loop. The origin may be ignoring X-Forwarded-Proto.';
  }
  if (target.origin === url.origin) return `The home page redirects to ${target.pathname}${target.search}.`;
  return `The home page redirects elsewhere, to ${target.origin}${target.pathname}. If that is the site's real address, use it as the public URL.`;
}

/** What to make of a reply that is not simply the home page. */
export function statusNote(url: URL, { status, fields }: HomePage): string | undefined {
  if (/(?:^|,)\s*"?warmfront\b/i.test(fieldValue(fields, 'cache-status') ?? '')) {
    return 'This address is a Warmfront proxy. The origin should be the web server behind it.';
  }
  const location = fieldValue(fields, 'location');
  if (status >= 300 && status < 400 && location) return redirectNote(url, location);
  if (status === 401) {
    return 'The origin asks for a password. To have Warmfront send it, write the origin as http://user:password@host.';
  }
  if (status >= 500) return 'The origin reports an error of its own.';
  return status >= 400 ? `Check that the origin serves the host name ${url.host}.` : undefined;
}

/** Why the proxy's own rules would not store this reply to a visitor with no cookies. */
export function refusalOf(rules: Rules, { status, fields }: HomePage): Reason | undefined {
  const lookup = judgeRequest(rules, { method: 'GET', target: '/', headers: {}, hasBody: false });
  if (!lookup.cacheable) return lookup.reason;
  const now = Date.now();
  const verdict = judgeResponse(rules, {
    target: '/',
    status,
    fields,
    flags: declaredFlags(fields),
    kind: kindOf('/', status, mediaType(fields)),
    personal: false,
    authorized: false,
    requestedAt: now,
    receivedAt: now,
  });
  return verdict.storable ? undefined : verdict.reason;
}

export function refusalNote(rules: Rules, { fields }: HomePage, reason: Reason): string {
  const { text, setting } = reasonInfo(reason) ?? {};
  const cookies = fieldLines(withoutDroppedCookies(rules, fields), 'set-cookie').map(cookieName);
  const label = settingFields.find(({ key }) => key === setting)?.label;
  return [
    `The home page cannot be cached. ${text}`,
    cookies.length > 0 && `Cookies set: ${[...new Set(cookies)].join(', ')}.`,
    label && !rules.standard && `See the setting "${label}".`,
  ]
    .filter(Boolean)
    .join(' ');
}
