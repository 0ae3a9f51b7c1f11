<?php
/**
 * Tells Warmfront whether a request changed a shopper's session in a way that catalogue pages could show.
 */

namespace Warmfront;

defined( 'ABSPATH' ) || exit;

/** WooCommerce's own entries for the cart and the order. What pages show of `customer` is in the price context. */
const CART_ENTRIES = '/^(cart|cart_totals|applied_coupons|coupon_discount_(tax_)?totals|removed_cart_contents|customer|chosen_(payment_method|shipping_methods)|previous_shipping_methods|shipping_method_counts|shipping_for_package_.+|order_awaiting_payment|refresh_totals|reload_checkout|store_api_(draft_order|customer_note)|wc_notices)$/D';

/** Other plugins add endpoints too, and may keep what those change outside the session. */
const SHOP_AJAX = array(
	'get_refreshed_fragments',
	'apply_coupon',
	'remove_coupon',
	'update_shipping_method',
	'get_cart_totals',
	'update_order_review',
	'add_to_cart',
	'remove_from_cart',
	'checkout',
	'get_variation',
	'get_customer_location',
);

final class ShopSession {
	/** The entries as the request found them. Null until WooCommerce has loaded a session. */
	public static ?array $before = null;
	/** Every REST route that has run, alone or in a batch, is one of the Store API's own. */
	public static bool $only_store_api = true;
}

/** WC_Session has no way to list what it holds now. Its get_session_data() reads what was last saved. */
function session_entries(): array {
	return (array) ( fn() => $this->_data )->call( WC()->session );
}

function has_shop_session(): bool {
	return ! method_exists( WC()->session, 'has_session' ) || WC()->session->has_session();
}

function session_end(): ?int {
	return has_shop_session() ? ( (int) ( fn() => $this->_session_expiration ?? 0 )->call( WC()->session ) ?: time() + 2 * DAY_IN_SECONDS ) : null;
}

/** What other code keeps for the visitor, in WooCommerce's session and in PHP's. */
function other_entries(): array {
	$is_other = fn( $value, $key ) => ! preg_match( CART_ENTRIES, (string) $key ) && ! is_currency_entry( $value, $key );
	$entries  = array_filter( session_entries(), $is_other, ARRAY_FILTER_USE_BOTH ) + array( 'PHP session' => $_SESSION ?? null );
	return array_map( 'maybe_serialize', array_filter( $entries, fn( $value ) => ! in_array( maybe_unserialize( $value ), array( null, '', array() ), true ) ) );
}

function note_session(): void {
	if ( null !== ShopSession::$before || ! WC()->session || ! is_behind_warmfront() ) {
		return;
	}
	ShopSession::$before = other_entries();
	// Nothing else holds these responses back, and switchers change the currency in them.
	if ( wp_doing_ajax() && is_admin() ) {
		ob_start( null, MB_IN_BYTES );
	}
}

function note_route( $response, $handler, \WP_REST_Request $request ) {
	$is_own = preg_match( '~^/wc/store(/v1)?/(batch|cart|checkout|products)(/(?!extensions)|$)~i', $request->get_route() );

	ShopSession::$only_store_api = ShopSession::$only_store_api && $is_own;
	return $response;
}

function is_shop_request(): bool {
	if ( isset( $_GET['wc-ajax'] ) ) {
		return in_array( $_GET['wc-ajax'], SHOP_AJAX, true );
	}
	if ( defined( 'REST_REQUEST' ) ) {
		return ShopSession::$only_store_api;
	}
	return isset( $_REQUEST['add-to-cart'] ) || ( did_action( 'wp' ) && ( is_cart() || is_checkout() ) );
}

/** With neither answer, Warmfront finds out by comparing the shopper's next page. */
function send_session_header(): void {
	if ( null === ShopSession::$before || ! has_shop_session() ) {
		return;
	}
	if ( array_filter( (array) WC()->session->get( 'wc_notices' ) ) || array_diff_assoc( other_entries(), ShopSession::$before ) ) {
		header( 'X-Warmfront-Session: changed' );
	} elseif ( is_shop_request() ) {
		header( 'X-Warmfront-Session: unchanged' );
	}
}

add_action( 'woocommerce_init', __NAMESPACE__ . '\note_session', PHP_INT_MIN );
add_filter( 'rest_request_before_callbacks', __NAMESPACE__ . '\note_route', 10, 3 );
// The Store API loads the session later.
add_action( 'woocommerce_load_cart_from_session', __NAMESPACE__ . '\note_session', PHP_INT_MIN );
