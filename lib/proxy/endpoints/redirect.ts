import type { Exchange } from '@/lib/proxy/request/exchange';
import { sendSynthetic } from '@/lib/proxy/respond/synthetic';

/** Sends a visitor from an alias, or from plain HTTP, to the same path on the public URL. A 308 keeps the method and body of a write. */
export function redirectToPublicUrl(
  { site, request, outgoing }: Exchange,
  reason: 'alias-redirect' | 'https-redirect',
): void {
  sendSynthetic(outgoing, {
    status: request.method === 'GET' || request.method === 'HEAD' ? 301 : 308,
    reason,
    body: `This site is at ${site.url.origin}.`,
    headers: ['Location', site.url.origin + request.target],
  });
}
