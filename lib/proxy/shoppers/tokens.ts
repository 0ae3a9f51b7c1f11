import { cookiesAfter } from '@/lib/cache/esi/fragment-request';
import { fieldLines, type Fields } from '@/lib/cache/http/fields';
import { PAGE_ACCEPT } from '@/lib/cache/request/shared-request';
import { judgeTarget } from '@/lib/cache/request/target';
import type { ShopSoftware } from '@/lib/cache/shop/software';
import { joinTarget, pairName, parseAddress, queryPairs, splitTarget } from '@/lib/contracts/text/url';
import { fetchWhole } from '@/lib/proxy/key-checks/guests';
import type { Exchange } from '@/lib/proxy/request/exchange';
import type { Site } from '@/lib/proxy/sites/site';

/** These describe the write, and would be wrong for the page. */
const WRITE_ONLY =
  /^(?:content-|if-|sec-fetch-|x-requested-with$|origin$|referer$|range$|transfer-encoding$)/;

function ownTarget({ host, aliases }: Site, url: string | undefined): string | undefined {
  const address = parseAddress(url ?? '');
  return address?.host !== undefined && [host, ...aliases].includes(address.host)
    ? joinTarget(address)
    : undefined;
}

/**
 * A cached page holds the tokens of a session that no one has. When a form on one is sent, the page is first rendered for
 * the visitor's session, and the request gets that page's token. Only the site's own pages get this, so a token still stops
 * forged requests from other sites. It returns the cookies that the page set.
 */
export async function renewToken(exchange: Exchange, shop: ShopSoftware): Promise<Fields> {
  const { context, site, request } = exchange;
  const { path, query } = splitTarget(request.target);
  const pairs = queryPairs(query);
  const name = pairs.map(pairName).find((one) => shop.tokens.includes(one));
  const { referer, origin, 'sec-fetch-site': from = 'same-origin' } = request.headers;
  const isOwn = from === 'same-origin' && ownTarget(site, origin ?? referer) !== undefined;
  const page = judgeTarget(site.rules, ownTarget(site, referer) ?? '/');
  if (!name || !isOwn || !ownTarget(site, referer) || !page.cacheable) return [];
  // A page that is never stored came with the visitor's own token, and rendering it again could void its captcha.
  if ((await context.store.heads({ siteId: site.id, target: page.target })).length === 0) return [];

  const kept = Object.entries(request.headers).filter(([header]) => !WRITE_ONLY.test(header));
  const headers = { ...Object.fromEntries(kept), accept: PAGE_ACCEPT, 'accept-encoding': 'gzip' };
  const { render } = await fetchWhole(context.origins, site, { target: page.target, headers });
  const token = new RegExp(`[?&;]${name}=(\\w{1,128})`).exec(render.body.toString('latin1'))?.[1];
  if (token === undefined) return [];
  const renewed = pairs.map((pair) => (pairName(pair) === name ? `${name}=${token}` : pair));
  exchange.request = {
    ...request,
    target: joinTarget({ path, query: renewed.join('&') }),
    headers: { ...request.headers, cookie: cookiesAfter(request.headers.cookie, render.fields, Date.now()) },
  };
  return fieldLines(render.fields, 'set-cookie').map((line) => ['Set-Cookie', line]);
}
