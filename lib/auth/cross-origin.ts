/**
 * Whether a browser sent the request from another origin. SameSite cookies do not settle this: a
 * proxied site on another port of the dashboard's host is the same site. Scripts send neither header.
 */
export function isCrossOrigin(headers: Headers): boolean {
  const fetchSite = headers.get('sec-fetch-site');
  if (fetchSite) return fetchSite !== 'same-origin' && fetchSite !== 'none';
  const origin = headers.get('origin');
  if (origin === null) return false;
  const host = headers.get('x-forwarded-host') ?? headers.get('host');
  const own = `${isHttps(headers) ? 'https' : 'http'}://${host}`;
  return !URL.canParse(own) || new URL(own).origin !== origin;
}

/** The dashboard speaks plain HTTP, so only a proxy in front of it can say that the browser used HTTPS. */
export function isHttps(headers: Headers): boolean {
  return headers.get('x-forwarded-proto')?.startsWith('https') ?? false;
}
