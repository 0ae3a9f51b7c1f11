import { fieldLines, type Fields } from '@/lib/cache/http/fields';
import type { Exchange } from '@/lib/proxy/request/exchange';
import { count } from '@/lib/proxy/respond/count';
import { sendFault, sendSynthetic } from '@/lib/proxy/respond/synthetic';
import type { Site } from '@/lib/proxy/sites/site';
import { AssemblyError } from './template';

const loggedAt = new WeakMap<Site, number>();

/** Answers in place of a page that could not be assembled. Its own cookies still go out: a write may have taken effect. */
export function sendUnassembled(exchange: Exchange, error: unknown, page: Fields = []): void {
  const { context, site, request, outgoing } = exchange;
  if (!(error instanceof AssemblyError)) return sendFault(exchange, error);
  const { reason, message, target } = error;
  if (Date.now() - (loggedAt.get(site) ?? 0) >= 1000) {
    loggedAt.set(site, Date.now());
    context.log.warn(
      { site: site.host, page: request.target, fragment: target, reason, cause: message },
      'A page could not be assembled.',
    );
  }
  count(exchange, { outcome: 'pass', reason }, 0);
  sendSynthetic(outgoing, {
    status: reason.endsWith('-timeout') ? 504 : 502,
    reason,
    body: `This page could not be put together. ${message}`,
    headers: fieldLines(page, 'set-cookie').flatMap((line) => ['Set-Cookie', line]),
  });
}
