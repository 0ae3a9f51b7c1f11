<?php
/**
 * Prices that are a visitor's own. Each becomes an include, and all of a page's come from one request.
 *
 * Code escapes and encodes a price's HTML in many ways. So it is only marked at first, and replaced in the finished page,
 * where the form that the marks have taken shows how the visitor's price must be written.
 */

namespace Warmfront;

defined( 'ABSPATH' ) || exit;

const PRICES_PER_FRAGMENT = 200;
/** Warmfront takes 1,000 ESI tags in a page. */
const MAX_PRICE_INCLUDES = 900;

function price_forms(): array {
	return array(
		'html'      => fn( $html ) => $html,
		'attribute' => fn( $html ) => htmlspecialchars( $html, ENT_QUOTES ),
		'json'      => fn( $html ) => substr( wp_json_encode( $html, JSON_HEX_TAG | JSON_UNESCAPED_SLASHES ), 1, -1 ),
	);
}

/** Visitors cannot guess it, so their words are never taken for a mark. */
function price_mark(): string {
	return 'warmfront-price-' . substr( sign( 'price mark', '' ), 0, 12 );
}

/** Comments, which wp_kses_post() keeps. The quotes come out differently in each form. */
function mark_price( $html, $product ): string {
	$mark = price_mark();
	return "<!--\"$mark\"{$product->get_id()}:-->$html<!--\"$mark\"-->";
}

/** Calls $replace( $id, $form, $price ) for each marked price. Marks in other forms stay. */
function replace_prices( string $page, callable $replace ): string {
	$forms = price_forms();
	// Slashes are the only other difference between the ways to write JSON, and either reading of them is right.
	$spellings = array_merge( array_map( null, array_keys( $forms ), $forms ), array( array( 'json', fn( $html ) => substr( wp_json_encode( $html ), 1, -1 ) ) ) );
	foreach ( $spellings as list( $form, $encode ) ) {
		list( $start, $end ) = array( $encode( '<!--"' . price_mark() . '"' ), $encode( '-->' ) );

		$pieces = explode( $start . $end, $page );
		$page   = array_pop( $pieces );
		foreach ( array_reverse( $pieces ) as $piece ) {
			$at     = strrpos( $piece, $start );
			$marked = false === $at ? array() : explode( ":$end", substr( $piece, $at + strlen( $start ) ), 2 );
			$page   = isset( $marked[1] ) && ctype_digit( $marked[0] )
				? substr( $piece, 0, $at ) . $replace( (int) $marked[0], $form, $marked[1] ) . $page
				: $piece . $start . $end . $page;
		}
	}
	return $page;
}

function prices_path( array $ids ): string {
	$list  = implode( '/', $ids );
	$front = $GLOBALS['wp_rewrite']->using_mod_rewrite_permalinks() ? '' : 'index.php/';
	return home_url( $front . FRAGMENT_PATH . '/prices/' . sign( 'price list', $list ) . "/$list/", 'relative' );
}

/** The output handler. A page whose prices cannot all be replaced keeps them, and is not cached. */
function include_prices( string $page ): string {
	$ids   = array();
	$plain = replace_prices(
		$page,
		function ( $id, $form, $price ) use ( &$ids ) {
			$ids[] = $id;
			return $price;
		}
	);
	$is_private = Page::$is_private || ( defined( 'DONOTCACHEPAGE' ) && DONOTCACHEPAGE );
	if ( $is_private || ! Page::$is_held || count( $ids ) > MAX_PRICE_INCLUDES || false !== strpos( $plain, price_mark() ) ) {
		Page::$is_private = true;
		return $plain;
	}
	$paths = array();
	sort( $ids );
	foreach ( array_chunk( array_unique( $ids ), PRICES_PER_FRAGMENT ) as $batch ) {
		$paths += array_fill_keys( $batch, esc_attr( prices_path( $batch ) ) );
	}
	return replace_prices(
		$page,
		function ( $id, $form ) use ( $paths ) {
			Page::$includes[] = "<esi:include src=\"$paths[$id]\" member=\"$form:$id\" onerror=\"continue\"/>";
			return end( Page::$includes );
		}
	);
}

function begin_price_fragments(): void {
	if ( ! setting( 'own_prices' ) || ! function_exists( 'WC' ) || ! is_behind_warmfront() || wp_doing_ajax() ) {
		return;
	}
	// The variation form then asks for the chosen variation, instead of carrying every variation's price.
	add_filter( 'woocommerce_ajax_variation_threshold', '__return_zero', PHP_INT_MAX );
	// These pages are already the visitor's own.
	if ( is_user_logged_in() || Page::$is_private || 'GET' !== $_SERVER['REQUEST_METHOD'] || is_feed() ) {
		return;
	}
	if ( ! Page::$is_held || false === strpos( $_SERVER['HTTP_SURROGATE_CAPABILITY'], 'ESI/1.0' ) ) {
		add_filter( 'woocommerce_get_price_html', __NAMESPACE__ . '\keep_price_private' );
		return;
	}
	add_filter( 'woocommerce_get_price_html', __NAMESPACE__ . '\mark_price', PHP_INT_MAX, 2 );
	ob_start( __NAMESPACE__ . '\include_prices', MAX_HELD_BYTES );
}

function keep_price_private( $html ) {
	Page::$is_private = true;
	return $html;
}

/** Answers with each form of each price. Only a list that a page of this site has signed is rendered. */
function serve_prices(): void {
	if ( ! preg_match( '~^[^?]*/' . FRAGMENT_PATH . '/prices/([0-9a-f]{64})/([\d/]+)/(\?|$)~', $_SERVER['REQUEST_URI'] ?? '', $match ) ) {
		return;
	}
	if ( ! function_exists( 'WC' ) || ! hash_equals( sign( 'price list', $match[2] ), $match[1] ) ) {
		wp_die( esc_html__( 'There is no such fragment.', 'warmfront' ), '', 404 );
	}
	Page::$is_private = true;
	hold_output();
	$ids = array_map( 'intval', explode( '/', $match[2] ) );
	_prime_post_caches( $ids );
	$members = array();
	foreach ( $ids as $id ) {
		$post    = product_post( $id );
		$product = $post && ! post_password_required( $post ) ? wc_get_product( $id ) : null;
		$html    = $product ? with_post( $post->ID, fn() => (string) $product->get_price_html() ) : '';
		foreach ( price_forms() as $form => $encode ) {
			$members[ "$form:$id" ] = $encode( $html );
		}
	}
	header( 'Content-Type: application/json' );
	header( 'X-Robots-Tag: noindex' );
	echo wp_json_encode( $members );
	exit;
}

function show_price_switch( array $settings ): void {
	if ( function_exists( 'WC' ) ) {
		echo '<h2>' . esc_html__( 'Prices', 'warmfront' ) . '</h2>';
		show_switch( $settings, 'own_prices', __( 'Fetch prices for each visitor', 'warmfront' ) );
		echo '<p class="description">'
			. esc_html__( 'For prices that differ from one customer to the next. Each page view then asks WordPress once for its prices. Taxes by country and currencies need no switch.', 'warmfront' )
			. '</p>';
	}
}

add_action( 'parse_request', __NAMESPACE__ . '\serve_prices', PHP_INT_MIN );
// Just after the page's own buffer has begun.
add_action( 'template_redirect', __NAMESPACE__ . '\begin_price_fragments', PHP_INT_MIN + 1 );
