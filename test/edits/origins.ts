import type { ServerResponse } from 'node:http';
import { text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import type { Handler, Rig, TestSite } from '@/test/proxy/rig';

/** Origins that answer saves, orders and Warmfront's questions as WooCommerce 11 and OpenCart 4 do. */

export const EDITOR = { cookie: 'wordpress_logged_in_a=editor' };
export const CUSTOMER = { cookie: 'wordpress_logged_in_a=customer' };
export const PASSWORD = { authorization: 'Basic ZWRpdG9yOnB3' };

function json(response: ServerResponse, body: unknown, status = 200) {
  response.writeHead(status, { 'content-type': 'application/json', 'content-encoding': 'gzip' });
  response.end(gzipSync(JSON.stringify(body)));
}

function page(response: ServerResponse, classes: string, content = '', headers = {}) {
  response.writeHead(200, { 'content-type': 'text/html', ...headers });
  response.end(`<html><body class="${classes}">${content}</body></html>`);
}

export function wordpress() {
  const secondsAgo = (seconds: number) => new Date(Date.now() - seconds * 1000).toISOString().slice(0, 19);
  const products = [15, 16, 17].map((id) => ({ id, price: 10, modified_gmt: secondsAgo(3600) }));
  const state = {
    posts: [7, 8],
    comingSoon: false,
    hasPlugin: false,
    hasRest: true,
    holdsComments: false,
    /** What the next run of WP-Cron does. */
    onCron: () => {},
    saveProduct(id: number, price = 10) {
      Object.assign(
        products.find((product) => product.id === id)!,
        { price, modified_gmt: secondsAgo(5) },
      );
    },
  };

  function rest(route: string, isEditor: boolean, response: ServerResponse) {
    // The worker does not accept compression.
    const plain = (body: unknown) => response.writeHead(200).end(JSON.stringify(body));
    if (route === '/wc/store/v1/checkout') return json(response, { order_id: 5, status: 'processing' });
    if (!state.hasRest) return response.writeHead(401).end('{"code":"rest_disabled"}');
    if (route === '/wp/v2/product')
      return plain(
        products.map(({ id, modified_gmt }) => ({ id, modified_gmt, link: `http://a.test/product/${id}/` })),
      );
    if (route === '/wc/store/v1/products')
      return plain(products.map(({ id, price }) => ({ id, price_html: price })));
    if (route === '/wp/v2/search')
      return plain(state.posts.map((id) => ({ id, subtype: 'post', url: `http://a.test/post/${id}/` })));
    if (route.startsWith('/wp/v2/comments/'))
      return state.holdsComments
        ? json(response, { code: 'rest_cannot_read' }, 401)
        : json(response, { id: 1 });
    if (route === '/wp/v2/types/post')
      return isEditor
        ? json(response, { capabilities: {} })
        : json(response, { code: 'rest_forbidden_context' }, 401);
    // Anyone gets this by having WordPress take a POST for a GET.
    json(response, { id: Number(route.split('/').at(-1)), type: 'post', status: 'publish', slug: 'a' });
  }

  const handler: Handler = async (request, response) => {
    const { pathname, searchParams } = new URL(request.url!, 'http://a.test');
    const form = new URLSearchParams(await text(request));
    const { cookie, authorization } = request.headers;
    const isEditor = cookie === EDITOR.cookie || authorization === PASSWORD.authorization;
    const route = searchParams.get('rest_route') ?? /^\/wp-json(.*)/.exec(pathname)?.[1];
    const [, kind, id] = pathname.split('/');
    if (state.hasPlugin) response.setHeader('X-Warmfront-Purges', 'plugin');
    if (route) return rest(route, isEditor, response);
    if (pathname === '/wp-cron.php') return response.end(state.onCron());
    if (pathname === '/wp-admin/admin-ajax.php')
      return response
        .writeHead(isEditor || cookie === CUSTOMER.cookie ? 200 : 400, { 'x-robots-tag': 'noindex' })
        .end(isEditor ? '' : cookie === CUSTOMER.cookie ? '-1' : '0');
    if (pathname === '/wp-admin/post.php')
      return response.writeHead(302, { location: '/wp-admin/post.php?post=15&action=edit&message=1' }).end();
    if (pathname === '/wp-comments-post.php') {
      const location = `${form.get('redirect_to') ?? `/post/${form.get('comment_post_ID')}/`}#comment-1`;
      return response.writeHead(302, { location, 'set-cookie': 'comment_author_a=Ann' }).end();
    }
    if (kind === 'product' && state.comingSoon)
      return page(response, '', '<div class="woocommerce-coming-soon-store-only"></div>', {
        'cache-control': 'max-age=60',
      });
    if (kind === 'product')
      return page(
        response,
        `single single-product postid-${id}`,
        id === '16' ? '<ul class="products"><li class="product post-15"></li></ul>' : '',
      );
    if (kind === 'post') return page(response, `single single-post postid-${id}`);
    if (kind === 'shop') return page(response, 'archive post-type-archive-product');
    page(response, 'page page-id-2', kind === 'sale' ? '<div class="woocommerce columns-4 "></div>' : '');
  };
  return { state, handler };
}

export function opencart() {
  const state = { specials: () => '$9' };
  const handler: Handler = (request, response) => {
    const { pathname, searchParams } = new URL(request.url!, 'http://a.test');
    const route = searchParams.get('route');
    const hasCart = request.headers.cookie === 'OCSESSID=buyer';
    request.resume();
    if (pathname.startsWith('/back9/'))
      return searchParams.get('user_token') === 'T'
        ? json(response, { success: 'Saved' })
        : page(response, '', '<form action="/back9/index.php?route=common/login.login"></form>', {
            'set-cookie': 'OCSESSID=new',
          });
    if (route?.includes('/payment/'))
      return json(
        response,
        hasCart ? { redirect: '/index.php?route=checkout/success' } : { error: 'No order' },
      );
    if (route === 'common/cart.info')
      return page(
        response,
        '',
        hasCart ? '<a href="/phone">Phone</a><a href="/index.php?route=checkout/cart">Cart</a>' : '',
      );
    if (route === 'product/special')
      return page(response, '', `<span class="price-new">${state.specials()}</span>`);
    const id = pathname.endsWith('/phone') ? 40 : 43;
    page(
      response,
      '',
      `<input name="product_id" value="41"><input name="product_id" id="input-product-id" value="${id}">`,
    );
  };
  return { state, handler };
}

/** The causes in a site's purge history, once its proxy has logged and applied what is due. */
export async function causes(rig: Rig, site: TestSite) {
  await rig.proxy.context.edits.settled();
  await rig.proxy.context.controlPlane.follow();
  const rows = await rig.connection.sql<{ source: string }>(
    `SELECT source FROM purge WHERE site_id = $1 AND selector -> 'writes' IS NULL GROUP BY position, source ORDER BY position`,
    [site.id],
  );
  return rows.map(({ source }) => source);
}

export async function outcomes(site: TestSite, targets: string[]) {
  return (await Promise.all(targets.map((target) => site.get(target)))).map(({ cache }) => cache).join(' ');
}
