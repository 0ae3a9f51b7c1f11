import { randomBytes } from 'node:crypto';

const NEVER = ["base-uri 'none'", "frame-ancestors 'none'"];

/** A response of the API may be a file that came from a site, so it may load and run nothing. */
const API_POLICY = ["default-src 'none'", "form-action 'none'", ...NEVER].join('; ');

function pagePolicy(): string {
  const nonce = `'nonce-${randomBytes(16).toString('base64')}'`;
  return [
    "default-src 'none'",
    // Not 'self': only the page's own scripts run, and those that they load.
    `script-src ${nonce} 'strict-dynamic'`,
    `style-src 'self' ${nonce}`,
    // Charts and bars are sized with style attributes, which can hold no selector.
    "style-src-attr 'unsafe-inline'",
    "img-src 'self' data:",
    "connect-src 'self'",
    "form-action 'self'",
    ...NEVER,
  ].join('; ');
}

export function securityHeaders(
  target: string,
  overHttps: boolean,
): Record<string, string> & { 'Content-Security-Policy': string } {
  return {
    'Content-Security-Policy': target.startsWith('/api/') ? API_POLICY : pagePolicy(),
    'X-Frame-Options': 'DENY',
    'X-Content-Type-Options': 'nosniff',
    'Referrer-Policy': 'same-origin',
    'Cross-Origin-Resource-Policy': 'same-origin',
    'Cross-Origin-Opener-Policy': 'same-origin',
    'Permissions-Policy': 'camera=(), microphone=(), geolocation=()',
    // Not for subdomains, which may be sites that are served over HTTP.
    ...(overHttps && { 'Strict-Transport-Security': 'max-age=15552000' }),
  };
}
