<?php
/**
 * What a visitor's prices depend on: their tax location, tax exemption and currency.
 *
 * A context holds only what differs from the page that a shared request would get without it, so most visitors have none.
 */

namespace Warmfront;

defined( 'ABSPATH' ) || exit;

/** WooCommerce reads these before it looks at the address, in this order. */
const COUNTRY_HEADERS = array(
	'CF-IPCountry'   => 'HTTP_CF_IPCOUNTRY',
	'X-Country-Code' => 'HTTP_X_COUNTRY_CODE',
);

function header_country(): string {
	$sent = array_filter( array_map( fn( $key ) => $_SERVER[ $key ] ?? '', COUNTRY_HEADERS ) );
	return strtoupper( (string) reset( $sent ) );
}

/** A shop in the mode "with page caching support" has said itself that its pages differ by location. */
function location_shows(): bool {
	return 'geolocation_ajax' === get_option( 'woocommerce_default_customer_address' ) || ( wc_tax_enabled() && (
		'incl' === get_option( 'woocommerce_tax_display_shop' ) || wc_prices_include_tax() || get_option( 'woocommerce_price_display_suffix' )
	) );
}

function has_switcher(): bool {
	return has_filter( 'woocommerce_currency' );
}

function rates_at( array $location ): array {
	$classes = array_merge( array( '' ), \WC_Tax::get_tax_class_slugs() );
	return array_map( fn( $class ) => array_keys( \WC_Tax::get_rates_from_location( $class, array_pad( $location, 4, '' ) ) ), $classes );
}

/** Country, state, postcode and city, but only as many as it takes to get the same rates. Neighbours then share a copy. */
function shortest_location( array $address ): array {
	$rates = rates_at( $address );
	foreach ( array( 1, 2, 3 ) as $length ) {
		if ( rates_at( array_slice( $address, 0, $length ) ) === $rates ) {
			return array_slice( $address, 0, $length );
		}
	}
	return $address;
}

/** The tax location of a shared request that has this visitor's headers and no context. */
function shared_location(): array {
	if ( 'base' === get_option( 'woocommerce_tax_based_on' ) ) {
		return WC()->customer->get_taxable_address();
	}
	$nowhere = fn() => '';
	if ( ! header_locates() ) {
		add_filter( 'woocommerce_geolocate_ip', $nowhere, PHP_INT_MAX );
	}
	$default = wc_get_customer_default_location();
	remove_filter( 'woocommerce_geolocate_ip', $nowhere, PHP_INT_MAX );
	return array( $default['country'], $default['state'], '', '' );
}

function is_currency_entry( $value, $key ): bool {
	return false !== stripos( (string) $key, 'currency' ) && is_string( $value ) && preg_match( '/^[A-Z]{3}$/D', $value );
}

function currency_context(): array {
	$currency = get_woocommerce_currency();
	// Without a session, the entries are the switcher's defaults, or follow from something else that it was sent.
	$is_usual = get_option( 'woocommerce_currency' ) === $currency && ! has_shop_session();
	$entries  = $is_usual ? array() : array_filter( session_entries(), __NAMESPACE__ . '\is_currency_entry', ARRAY_FILTER_USE_BOTH );
	ksort( $entries );
	if ( $entries ) {
		return array( 'currency' => $currency, 'session' => $entries );
	}
	return get_option( 'woocommerce_currency' ) === $currency ? array() : array( 'currency' => $currency );
}

/** The context of the visitor whose own request this is. */
function own_price_context(): array {
	$context = currency_context();
	if ( location_shows() ) {
		$address = array_map( 'strval', array_values( WC()->customer->get_taxable_address() ) );
		$own     = shortest_location( $address );
		if ( shortest_location( shared_location() ) !== $own ) {
			$context['location'] = $own;
		}
		if ( WC()->customer->is_vat_exempt() ) {
			$context['exempt'] = true;
		}
	}
	/**
	 * Filters what this visitor's prices depend on. Visitors with equal contexts share their pages, and can read the context.
	 *
	 * @param array $context Add a short value under a key of your own, and nothing for the usual prices.
	 */
	return (array) apply_filters( 'warmfront_price_context', $context );
}

function assume_location( array $context ): void {
	if ( isset( $context['location'] ) ) {
		$address = array_pad( $context['location'], 4, '' );
		add_filter( 'woocommerce_customer_default_location_array', fn() => array( 'country' => $address[0], 'state' => $address[1] ), PHP_INT_MAX );
		add_filter( 'woocommerce_customer_taxable_address', fn() => $address, PHP_INT_MAX );
	}
}

/** A shared request has no session cookie, so WooCommerce does not save these. */
function assume_session( array $context ): void {
	if ( ! WC()->session || ! WC()->customer ) {
		return;
	}
	if ( isset( $context['exempt'] ) ) {
		WC()->customer->set_is_vat_exempt( true );
		// Before the customer is saved, in case the request starts a session: a cookie must never exempt an order.
		add_action( 'shutdown', fn() => WC()->customer->set_is_vat_exempt( false ), 5 );
	}
	foreach ( $context['session'] ?? array() as $key => $value ) {
		WC()->session->set( $key, $value );
	}
	/**
	 * Fires before a shared copy is rendered, to put back what `warmfront_price_context` added.
	 *
	 * @param array $context That of the visitors who will get the copy.
	 */
	do_action( 'warmfront_assume_price_context', $context );
}
