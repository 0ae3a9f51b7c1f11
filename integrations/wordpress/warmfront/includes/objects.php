<?php
/**
 * Computed values in Warmfront's object cache.
 */

namespace Warmfront;

defined( 'ABSPATH' ) || exit;

const UNREACHABLE      = 'warmfront_unreachable';
const MAX_OBJECT_FLAGS = 100;

function object_path( string $key ): string {
	return '/objects/wp-' . get_current_blog_id() . '-' . hash( 'sha256', $key );
}

/** Serialized, so that a value keeps its types, and signed, so that only what this site wrote is unserialized. */
function pack_object( string $key, array $entry ): string {
	$data = base64_encode( serialize( $entry ) );
	return sign( "object $key", $data ) . $data;
}

function unpack_object( string $key, $packed ): ?array {
	if ( ! is_string( $packed ) || ! hash_equals( sign( "object $key", substr( $packed, 64 ) ), substr( $packed, 0, 64 ) ) ) {
		return null;
	}
	return unserialize( base64_decode( substr( $packed, 64 ) ) );
}

/** The value, and the flags of what was read to make it. A page that is given the value shows those too. */
function compute_object( callable $compute, array $flags ): array {
	$outer       = Page::$flags;
	Page::$flags = array_fill_keys( $flags, true );
	try {
		$value = $compute();
		return array( $value, array_keys( Page::$flags ) );
	} finally {
		Page::$flags += $outer;
	}
}

function remember( string $key, callable $compute, int $ttl, array $flags ) {
	if ( ! is_connected() || get_transient( UNREACHABLE ) ) {
		return compute_object( $compute, $flags )[0];
	}
	$response = api( 'GET', object_path( $key ), null, 1 );
	$entry = is_wp_error( $response ) ? null : unpack_object( $key, $response['value'] ?? null );
	if ( $entry ) {
		add_flags( $entry[1] );
		return $entry[0];
	}
	$position = is_wp_error( $response ) ? $response->get_error_data()['position'] ?? null : null;
	$entry    = compute_object( $compute, $flags );
	if ( is_wp_error( $response ) && null === $position ) {
		// Otherwise every call would wait for its time-out.
		set_transient( UNREACHABLE, true, 30 );
		return $entry[0];
	}
	$named  = count( $entry[1] ) < MAX_OBJECT_FLAGS ? $entry[1] : without_single_posts( $entry[1] );
	$object = array(
		'value'      => pack_object( $key, $entry ),
		'ttlSeconds' => max( 1, min( $ttl, 30 * DAY_IN_SECONDS ) ),
		'flags'      => qualify( array_merge( array( 'site' ), $named ) ),
	);
	// With the position of the miss, a purge that came during the computation still applies.
	api( 'PUT', object_path( $key ), $object + ( null === $position ? array() : compact( 'position' ) ), 1 );
	return $entry[0];
}
