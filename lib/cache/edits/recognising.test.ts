import { expect, test } from 'vitest';
import type { Answer, Outcome, Write } from './messages';
import { judgeOpenCart, opencartEndpoint } from './opencart';
import { judgeWordPress, wordpressEndpoint } from './wordpress';

/** Requests and responses as WordPress 7.1, WooCommerce 11 and OpenCart 3 and 4 make them. */

type Row = [request: string, form: string, response: string | object, expected: string];

function messages([request, form, response]: Row): [Write, Answer] {
  const [method = '', target] = request.split(' ');
  const url = new URL(`http://shop.test${target}`);
  const write = { method, path: url.pathname, query: url.searchParams, form: new URLSearchParams(form) };
  if (typeof response !== 'string') return [write, { status: 200, text: JSON.stringify(response) }];
  return [
    write,
    response.startsWith('/')
      ? { status: 302, location: new URL(response, url) }
      : { status: 200, text: response },
  ];
}

function summary(outcome: Outcome | undefined): string {
  const { change, check = 'nothing' } = outcome ?? {};
  if (!change) return check;
  return change.all ? 'site' : (change.deleted ?? change.expired?.slice(0, 1) ?? []).join(' ');
}

const POST = 'POST /wp-admin/post.php';
const AJAX = 'POST /wp-admin/admin-ajax.php';
const saved = (message: number) => `/wp-admin/post.php?post=17&action=edit&message=${message}`;
const post = (status: string, slug = 'news') => ({ id: 17, type: 'post', status, slug });

// prettier-ignore
const wordpress: Row[] = [
  [POST, 'post_type=product&original_post_status=publish&post_status=publish', saved(1), 'post:17'],
  [POST, 'post_type=post&original_post_status=draft&post_status=draft', saved(6), 'post:17'],
  [POST, 'post_type=post&original_post_status=publish&post_status=draft', saved(10), 'post:17'],
  [POST, 'post_type=post&original_post_status=draft&post_status=draft', saved(10), 'nothing'],
  [POST, 'post_type=post&original_post_status=draft', saved(9), 'nothing'],
  [`${POST}?meta-box-loader=1`, 'post_type=post&original_post_status=draft', saved(4), 'nothing'],
  [POST, 'post_type=header_layout&original_post_status=publish', saved(1), 'site'],
  [POST, 'post_type=shop_order&original_post_status=wc-on-hold', saved(1), 'order'],
  [POST, 'post_type=post', '/wp-login.php?redirect_to=%2Fwp-admin%2Fpost.php&message=1', 'nothing'],
  [POST, 'post_type=post', 'The link you followed has expired.', 'nothing'],
  ['GET /blog/wp-admin/post.php?post=17&action=trash&_wpnonce=1', '', '/blog/wp-admin/edit.php?trashed=1&ids=17', 'post:17'],
  ['GET /wp-admin/post.php?post=17&action=edit', '', 'The editor', 'nothing'],
  ['GET /wp-admin/edit.php?action=edit&bulk_edit=1&post[]=3&post[]=4', '', '/wp-admin/edit.php?updated=2', 'post:3 post:4'],
  ['GET /wp-admin/edit.php?action=edit&bulk_edit=1&post[]=3', '', '/wp-admin/edit.php?updated=0&locked=1', 'nothing'],
  ['GET /wp-admin/edit.php?s=a&action=-1&_wpnonce=1', '', '/wp-admin/edit.php?s=a', 'nothing'],
  ['GET /wp-admin/themes.php?action=activate&_wpnonce=1', '', '/wp-admin/themes.php?activated=true', 'site'],
  ['POST /wp-admin/options.php', 'action=update', '/wp-admin/options-general.php?settings-updated=true', 'site'],
  ['POST /wp-admin/admin.php?page=wc-settings', 'save=1', 'Your settings have been saved.', 'site'],
  ['POST /wp-admin/admin.php?page=wc-settings', 'save=1', '/my-account/', 'nothing'],
  [AJAX, 'action=heartbeat', { wp_autosave: { success: true } }, 'nothing'],
  [AJAX, 'action=wp-remove-post-lock', '1', 'nothing'],
  [AJAX, 'action=inline-save&post_ID=17&post_type=post&_status=publish', '<tr id="post-17">', 'post:17'],
  [AJAX, 'action=inline-save&post_ID=17&post_type=post&_status=publish', 'Sorry, you are not allowed.', 'nothing'],
  [AJAX, 'action=customize_save&customize_changeset_status=publish', { success: true }, 'site'],
  [AJAX, 'action=customize_save&customize_changeset_status=publish', { success: false }, 'nothing'],
  [AJAX, 'action=customize_save&customize_changeset_autosave=true', { success: true }, 'nothing'],
  [AJAX, 'action=add-tag', '<?xml version="1.0"?><wp_ajax><wp_error>Taken</wp_error></wp_ajax>', 'nothing'],
  [AJAX, 'action=dim-comment', '<?xml version="1.0"?><wp_ajax><postId><![CDATA[17]]></postId></wp_ajax>', 'post:17'],
  [AJAX, 'action=woocommerce_save_variations&product_id=17', '', 'post:17'],
  [AJAX, 'action=woocommerce_load_variations&product_id=17', 'The variations', 'nothing'],
  [AJAX, 'action=woocommerce_add_to_cart&product_id=17', { fragments: {} }, 'nothing'],
  ['POST /wp-json/wp/v2/posts/17', 'content=', post('publish'), 'post:17'],
  ['POST /index.php?rest_route=%2Fwp%2Fv2%2Fposts%2F17', 'status=draft', post('draft'), 'post:17'],
  ['POST /wp-json/wp/v2/posts/17', 'content=', post('draft'), 'nothing'],
  ['POST /wp-json/wp/v2/posts/17', 'status=draft', post('draft', ''), 'nothing'],
  ['POST /wp-json/wp/v2/posts/17', 'status=draft&title=', { ...post('draft'), date_gmt: 'now', modified_gmt: 'now' }, 'nothing'],
  ['POST /wp-json/wp/v2/posts/17/autosaves', 'content=', post('publish'), 'nothing'],
  ['DELETE /wp-json/wp/v2/posts/17', '', post('trash'), 'post:17'],
  ['POST /wp-json/wp/v2/pages/17', 'content=', { ...post('publish'), type: 'page' }, 'post:17'],
  ['POST /wp-json/wp/v2/pages/17', 'title=', { ...post('publish'), type: 'page' }, 'site'],
  ['POST /wp-json/wp/v2/template-parts/theme//header', 'content=', { id: 'theme//header' }, 'site'],
  ['POST /wp-json/wp/v2/users/me', 'meta=', { id: 1 }, 'nothing'],
  ['PUT /wp-json/wc/v3/products/17/variations/18', 'regular_price=1', { id: 18 }, 'post:17'],
  ['POST /wp-json/wc-admin/options', 'woocommerce_coming_soon=yes', {}, 'site'],
  ['POST /wp-json/wc-admin/options', 'woocommerce_task_list_hidden=yes', {}, 'nothing'],
  ['POST /wp-json/wc/store/v1/checkout', '', { order_id: 5, status: 'processing' }, 'order'],
  ['PUT /wp-json/wc/store/v1/checkout', '', { order_id: 5, status: 'checkout-draft' }, 'nothing'],
  ['POST /?wc-ajax=checkout', '', { result: 'success', redirect: '/thanks/' }, 'order'],
  ['POST /?wc-ajax=checkout', '', { result: 'failure' }, 'nothing'],
  ['POST /kasse/', '', '/kasse/danke/5/?key=wc_order_a', 'order'],
  ['POST /wp-login.php/wp-admin/post.php', '', saved(1), 'nothing'],
];

test.each(wordpress)('WordPress: %s with %s', (...row) => {
  const [write, answer] = messages(row);
  const endpoint = wordpressEndpoint(write);
  expect(summary(endpoint && judgeWordPress(endpoint, write, answer))).toBe(row[3]);
});

const admin = (route: string) => `/back9/index.php?route=${route}&user_token=T`;

// prettier-ignore
const opencart: Row[] = [
  [`POST ${admin('catalog/product/edit')}`, '', admin('catalog/product'), 'site'],
  [`POST ${admin('catalog/product/edit')}`, '', 'The form, with errors', 'nothing'],
  [`POST ${admin('catalog/product/edit')}`, '', admin('common/login'), 'nothing'],
  [`POST ${admin('setting/setting.save')}`, '', { success: 'Saved' }, 'site'],
  [`POST ${admin('catalog/product.save')}`, '', { error: { name: 'Too short' } }, 'nothing'],
  [`POST ${admin('extension/opencart/module/featured.save')}`, '', { success: 'Saved' }, 'site'],
  [`POST ${admin('sale/order.call')}&call=history_add`, '', { success: 'Saved' }, 'product:*'],
  [`POST ${admin('user/profile.save')}`, '', { success: 'Saved' }, 'nothing'],
  [`POST ${admin('checkout/cart.add')}`, '', { success: 'Added' }, 'nothing'],
  [`POST ${admin('catalog/product.save')}&route=checkout/cart.add`, '', { success: 'Added' }, 'nothing'],
  [`POST ${admin('catalog/product.save')}&+route=checkout/cart.add`, '', { success: 'Added' }, 'nothing'],
  ['POST /index.php?route=extension/a/module/b.save&user_token=T', '', { success: 'Subscribed' }, 'nothing'],
];

test.each(opencart)('OpenCart: %s with %s answered by %j', (...row) => {
  const [write, answer] = messages(row);
  const endpoint = opencartEndpoint(write);
  expect(summary(endpoint && judgeOpenCart(endpoint, write, answer))).toBe(row[3]);
});
