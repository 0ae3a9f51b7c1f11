import type { ShopRequest, ShopSoftware } from './software';

/** These change the cart, the URL or a cookie that is in the key, and nothing else that the catalogue shows. */
const UNCHANGED_ROUTE = new RegExp(
  `^(?:${[
    'checkout/cart(?:/(?:add|edit|remove|list))?',
    'common/(?:cart(?:/(?:info|remove))?|cookie/confirm|search/redirect|(?:currency|language)/save)',
    'product/(?:product/(?:review|write|getrecurringdescription)|review/(?:list|write))',
    'cms/comment/\\w+',
    'information/(?:contact(?:/\\w+)?|information/(?:agree|info))',
    // The cart page asks for a country's regions as it loads.
    '(?:localisation|extension/total/shipping)/country',
    'tool/upload',
    'extension/(?:opencart/)?captcha/basic/captcha',
  ].join('|')})$`,
);

/** Version 3 puts a slash before a route's method, and version 4 a dot or a bar. */
function routeOf({ query }: Pick<ShopRequest, 'query'>): string {
  // PHP reads the last of several.
  return (query.getAll('route').at(-1) ?? '').toLowerCase().replace(/[.|]/g, '/');
}

export const opencart: ShopSoftware = {
  isSessionCookie: (name) => name === 'OCSESSID',
  signInInSession: true,
  readsBody: () => false,
  effectOf(request) {
    const route = routeOf(request);
    // Only lists show the number of compared products, so comparing any other page would miss it.
    if (route === 'product/compare/add') return 'personal';
    return UNCHANGED_ROUTE.test(route) ? 'unchanged' : 'changed';
  },
  tokens: ['review_token', 'upload_token', 'comment_token'],
  needsSession: /route=extension\/(?:opencart\/)?captcha\/basic/,
  page: '#cart, #header-cart, [href*="catalog/view/"], [src*="catalog/view/"]',
  isCatalogue: (request) =>
    request.query.has('route')
      ? /^(?:common\/home|product\/(?:product|category|manufacturer|special))/.test(routeOf(request))
      : ['/', '/index.php'].includes(request.path),
  catalogue:
    '#common-home, #product-product, #product-info, #product-category, #product-manufacturer, #information-information',
  wholeCart: '#checkout-cart, #checkout-checkout',
  price: '.price, .price-new, #product',
  incidental: [],
  isCheckout: (request) => ['checkout/cart', 'checkout/checkout'].includes(routeOf(request)),
};
