<?php
/**
 * Keeps each visitor's price context in a cookie that is part of the cache key, and renders shared copies from that cookie.
 */

namespace Warmfront;

defined( 'ABSPATH' ) || exit;

const PRICES_COOKIE     = 'warmfront_prices';
const LOCATED_COOKIE    = 'warmfront_located';
const SHARED_ADDRESS    = '192.0.2.1';
const MAX_CONTEXT_BYTES = 400;

final class Prices {
	/** In a shared request, what its cookie says. Null when the cookie is not to be believed. */
	public static ?array $context = array();
	/** In a shared request, some code has asked where the visitor is. */
	public static bool $was_located = false;
}

function is_behind_warmfront(): bool {
	return false !== strpos( $_SERVER['HTTP_SURROGATE_CAPABILITY'] ?? '', 'warmfront=' );
}

/** Warmfront is making a copy for everyone who has the same key. */
function is_shared_request(): bool {
	return SHARED_ADDRESS === trim( explode( ',', $_SERVER['HTTP_X_FORWARDED_FOR'] ?? '' )[0] )
		&& 'GET' === ( $_SERVER['REQUEST_METHOD'] ?? '' )
		&& ! preg_grep( '/^(wp_woocommerce_session|wordpress_logged_in)_/', array_keys( $_COOKIE ) );
}

/** Signed, so that a visitor cannot fill the cache with contexts of their own making. One that is too long is never believed. */
function context_cookie( array $context ): string {
	ksort( $context );
	$payload = rtrim( strtr( base64_encode( (string) wp_json_encode( $context ) ), '+/', '-_' ), '=' );
	return strlen( $payload ) > MAX_CONTEXT_BYTES ? 'too-long' : $payload . '.' . substr( sign( 'prices', $payload ), 0, 16 );
}

function context_in( $cookie ): ?array {
	$payload = is_string( $cookie ) ? explode( '.', $cookie )[0] : '';
	$context = json_decode( (string) base64_decode( strtr( $payload, '-_', '+/' ) ), true );
	return is_array( $context ) && hash_equals( context_cookie( $context ), $cookie ) ? $context : null;
}

/** The sites of a network can share a host name and a cookie path. */
function site_cookie( string $name ): string {
	return is_main_site() ? $name : $name . '_' . get_current_blog_id();
}

/** Before WooCommerce, or a switcher, first asks where the visitor is. */
function begin_prices(): void {
	if ( ! function_exists( 'WC' ) || ! is_behind_warmfront() ) {
		return;
	}
	add_action( 'init', __NAMESPACE__ . '\drop_location_hash', 1 );
	if ( ! is_shared_request() ) {
		return;
	}
	$cookie          = $_COOKIE[ site_cookie( PRICES_COOKIE ) ] ?? null;
	Prices::$context = null === $cookie ? array() : context_in( $cookie );
	assume_location( Prices::$context ?? array() );
	add_filter( 'woocommerce_geolocate_ip', __NAMESPACE__ . '\locate_shared_request', PHP_INT_MAX );
	add_action( 'woocommerce_init', fn() => assume_session( Prices::$context ?? array() ), PHP_INT_MIN );
}

/** Left to itself, WooCommerce would find no country for the shared address, and take the server's. */
function locate_shared_request() {
	Prices::$was_located = true;
	return header_locates() ? false : Prices::$context['location'][0] ?? '';
}

/** Otherwise the visitor's address may decide, which no shared request has. */
function header_locates(): bool {
	$ours    = __NAMESPACE__ . '\locate_shared_request';
	$was_set = remove_filter( 'woocommerce_geolocate_ip', $ours, PHP_INT_MAX );
	$locates = '' !== header_country()
		&& ! has_filter( 'woocommerce_geolocate_ip' )
		&& \WC_Geolocation::geolocate_ip( '', false, false )['country'] === header_country();
	if ( $was_set ) {
		add_filter( 'woocommerce_geolocate_ip', $ours, PHP_INT_MAX );
	}
	return $locates;
}

/** The key holds the location, so the redirect to ?v=HASH and its script would only cost time. */
function drop_location_hash(): void {
	remove_action( 'template_redirect', array( 'WC_Cache_Helper', 'geolocation_ajax_redirect' ) );
	add_action( 'wp_enqueue_scripts', fn() => wp_dequeue_script( 'wc-geolocation' ), PHP_INT_MAX );
}

function prices_vary(): bool {
	return location_shows() || has_switcher() || has_filter( 'warmfront_price_context' );
}

/** A switcher can locate visitors whatever the shop's setting is, and need not do so in each of a visitor's own requests. */
function prices_follow_geolocation(): bool {
	$geolocates = 0 === strpos( (string) get_option( 'woocommerce_default_customer_address' ), 'geolocation' );
	return $geolocates ? prices_vary() : has_switcher() && ( Prices::$was_located || ! is_shared_request() );
}

/** The members of X-Warmfront-Vary that the shop's prices call for. */
function price_vary(): array {
	if ( ! function_exists( 'WC' ) || ! is_behind_warmfront() ) {
		return array();
	}
	$members = array( 'cookie=' . site_cookie( PRICES_COOKIE ) );
	if ( has_switcher() ) {
		$members[] = 'cookie=*currency*';
	}
	if ( prices_follow_geolocation() ) {
		$members = array_merge( $members, array_map( fn( $name ) => "header=$name", array_keys( COUNTRY_HEADERS ) ) );
		if ( is_shared_request() && ! header_locates() ) {
			$members[] = 'needs-cookie=' . site_cookie( LOCATED_COOKIE );
		}
	}
	return $members;
}

/** Whether a shared copy came out as its key says. If not, the visitor's own request is sent, and corrects the cookie. */
function fits_context(): bool {
	if ( null === Prices::$context || ! preg_match( '/^([A-Z][A-Z\d])?$/D', prices_follow_geolocation() ? header_country() : '' ) ) {
		return false;
	}
	$rendered = array(
		'currency' => get_woocommerce_currency(),
		'exempt'   => WC()->customer && WC()->customer->is_vat_exempt(),
	);
	return ! array_diff_assoc( array_intersect_key( Prices::$context, $rendered ), $rendered );
}

/** An empty value removes it. Not wc_setcookie(), which consent plugins switch off: the visitor would get others' prices. */
function set_price_cookie( string $name, string $value, int $expires ): void {
	$options = array( 'expires' => $expires, 'path' => COOKIEPATH ?: '/', 'domain' => (string) COOKIE_DOMAIN, 'secure' => is_ssl(), 'httponly' => true, 'samesite' => 'Lax' );
	setcookie( site_cookie( $name ), $value, $options );
}

/** Cookies are set only when they must be, because a response that sets one tells Warmfront that the URL cannot be cached. */
function update_price_cookies(): void {
	// WooCommerce still holds the customer who has just signed out.
	$has_left = did_action( 'wp_logout' );
	$context  = $has_left ? array() : own_price_context();
	$wanted   = array(
		PRICES_COOKIE  => $context ? context_cookie( $context ) : '',
		LOCATED_COOKIE => ! $has_left && prices_follow_geolocation() && ! header_locates() ? '1' : '',
	);
	$held     = array_map( fn( $name ) => $_COOKIE[ site_cookie( $name ) ] ?? '', array_keys( $wanted ) );
	if ( array_values( $wanted ) === $held && ! preg_grep( '/^set-cookie:\s*wp_woocommerce_session_/i', headers_list() ) ) {
		return;
	}
	// Both end together, and with the session that they mirror. Either one alone would choose the wrong copy.
	$expires = session_end() ?? time() + DAY_IN_SECONDS;
	foreach ( $wanted as $name => $value ) {
		if ( $value || isset( $_COOKIE[ site_cookie( $name ) ] ) ) {
			set_price_cookie( $name, $value, $expires );
		}
	}
}

/** Runs when the request has done its work, and before its held output is sent. */
function send_price_headers(): void {
	static $is_done = false;
	if ( $is_done || headers_sent() ) {
		return;
	}
	$is_done = true;
	/**
	 * Filters what this response varies by.
	 *
	 * @param string[] $members Such as `cookie=price_list` and `header=X-Region`.
	 */
	$members = array_unique( (array) apply_filters( 'warmfront_vary', price_vary() ) );
	if ( $members ) {
		header( 'X-Warmfront-Vary: ' . implode( ', ', $members ), false );
	}
	if ( ! function_exists( 'WC' ) || ! is_behind_warmfront() ) {
		return;
	}
	if ( is_shared_request() ) {
		if ( ! fits_context() ) {
			header( 'X-Warmfront-Cache: no' );
		}
	} elseif ( WC()->customer && WC()->session ) {
		update_price_cookies();
		send_session_header();
	}
}

function send_rest_price_headers( $served ) {
	send_price_headers();
	return $served;
}

add_action( 'plugins_loaded', __NAMESPACE__ . '\begin_prices', PHP_INT_MIN );
// WordPress flushes its buffers at priority 1.
add_action( 'shutdown', __NAMESPACE__ . '\send_price_headers', 0 );
add_filter( 'rest_pre_serve_request', __NAMESPACE__ . '\send_rest_price_headers', PHP_INT_MIN );
