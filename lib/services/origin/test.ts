import { STATUS_CODES } from 'node:http';
import type { OriginFinding, OriginTestRequest } from '@/lib/contracts/site';
import { authorize, type ServiceContext } from '@/lib/services/context';
import { detectPreset } from './detect';
import { explainFailure, fetchHome, type HomePage } from './fetch-home';

function redirectNote(url: URL, location: string): string {
  if (!URL.canParse(location, url)) return 'The home page redirects to an address that is not valid.';
  const target = new URL(location, url);
  if (target.href === url.href) {
    return 'The home page redirects to itself, so visitors would go round in a loop. The origin may be ignoring X-Forwarded-Proto.';
  }
  if (target.origin === url.origin) return `The home page redirects to ${target.pathname}${target.search}.`;
  return `The home page redirects elsewhere, to ${target.href}. If that is the site's real address, use it as the public address.`;
}

function statusNote(url: URL, { status, headers }: HomePage): string | undefined {
  if (/(?:^|,)\s*"?warmfront\b/i.test(String(headers['cache-status']))) {
    return 'This address is a Warmfront proxy. The origin should be the web server behind it.';
  }
  if (status >= 300 && status < 400 && headers.location) return redirectNote(url, headers.location);
  if (status === 401)
    return 'The origin asks for a password. To have Warmfront send it, write the origin as http://user:password@host.';
  if (status >= 500) return 'The origin reports an error of its own.';
  if (status >= 400) return `Check that the origin serves the host name ${url.host}.`;
  return undefined;
}

/** Fetches the home page once and says what an operator should know about the reply. */
export async function testOrigin(
  context: ServiceContext,
  request: OriginTestRequest,
): Promise<OriginFinding> {
  authorize(context, 'administer');
  const url = new URL(request.url);
  let page: HomePage;
  try {
    page = await fetchHome(url, request.origin);
  } catch (error) {
    return { reachable: false, summary: explainFailure(error), notes: [] };
  }
  const { status, milliseconds } = page;
  const answer = `${status} ${STATUS_CODES[status] ?? ''}`.trim();
  return {
    reachable: true,
    summary: `The origin answered ${answer} in ${milliseconds} ms.`,
    status,
    milliseconds,
    detected: detectPreset(page),
    notes: [statusNote(url, page)].filter((note) => note !== undefined),
  };
}
