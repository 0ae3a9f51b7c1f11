import { applicationOf } from '@/lib/contracts/settings/applications';
import { splitTarget } from '@/lib/contracts/text/url';
import type { Exchange } from '@/lib/proxy/request/exchange';
import { watchOpenCart } from './opencart';
import { type OnResponse, watchWordPress } from './wordpress';

/**
 * Call it before a visitor's own request is sent. If that may change pages, the result must be given the response,
 * and may replace its body with an equal one.
 */
export function watchForEdit(exchange: Exchange): OnResponse | undefined {
  const { site, request } = exchange;
  const application = site.settings.purge.onEdit ? applicationOf(site.preset) : undefined;
  if (!application) return undefined;
  const { path, query } = splitTarget(request.target);
  const write = { method: request.method, path, query: new URLSearchParams(query) };
  return application === 'wordpress' ? watchWordPress(exchange, write) : watchOpenCart(exchange, write);
}
