<?php
/**
 * Holds a page back until it is complete, because only then is it known what its headers must say.
 */

namespace Warmfront;

defined( 'ABSPATH' ) || exit;

/** By default nginx answers 502 when the headers from PHP pass 4 KB in all. */
const MAX_FLAG_BYTES = 2000;
const MAX_HELD_BYTES = 8 * MB_IN_BYTES;

function flag_header(): string {
	/**
	 * Filters the flags of this response.
	 *
	 * @param string[] $flags Such as `post:17`, without a network's prefix.
	 */
	$flags  = (array) apply_filters( 'warmfront_flags', array_merge( array( 'site' ), array_keys( Page::$flags ) ) );
	$header = implode( ' ', qualify( $flags ) );
	if ( strlen( $header ) <= MAX_FLAG_BYTES ) {
		return $header;
	}
	$own = is_singular() ? array( 'post:' . get_queried_object_id() ) : array();
	return implode( ' ', qualify( array_merge( without_single_posts( $flags ), $own ) ) );
}

function send_headers(): void {
	if ( headers_sent() ) {
		return;
	}
	$flags = flag_header();
	// A page that lacked one of its flags could not be purged by it.
	if ( Page::$is_private || ( defined( 'DONOTCACHEPAGE' ) && DONOTCACHEPAGE ) || strlen( $flags ) > MAX_FLAG_BYTES ) {
		header( 'X-Warmfront-Cache: no' );
		header( 'Cache-Control: private, no-store' );
	} else {
		header( "Surrogate-Key: $flags", false );
	}
	if ( Page::$includes ) {
		header( 'Surrogate-Control: content="ESI/1.0"' );
	}
}

/** ESI counts even inside a script, where a visitor's words may stand unescaped. Of two matches strtr() takes the longer. */
function without_foreign_esi( string $html ): string {
	$inert = array( '<esi:' => '&lt;esi:', '</esi:' => '&lt;/esi:', '<!--esi' => '<!-- esi' );
	return strtr( $html, array_combine( Page::$includes, Page::$includes ) + Page::$comments + $inert );
}

/** The output handler. It keeps what a theme flushes early, and lets streams and very large files through uncached. */
function release_output( string $chunk, int $phase ): string {
	static $held = '';
	if ( ! Page::$is_held ) {
		return $chunk;
	}
	$held    .= $phase & PHP_OUTPUT_HANDLER_CLEAN ? '' : $chunk;
	$is_final = (bool) ( $phase & PHP_OUTPUT_HANDLER_FINAL );
	if ( ! $is_final && strlen( $held ) < MAX_HELD_BYTES && ! preg_grep( '~^content-type:\s*text/event-stream~i', headers_list() ) ) {
		return '';
	}
	// When other code ends the buffer early, the rest of the page is still unknown.
	Page::$is_private = Page::$is_private || ! did_action( 'shutdown' );
	Page::$is_held    = false;
	send_headers();
	return Page::$includes ? without_foreign_esi( $held ) : $held;
}

function hold_output(): void {
	Page::$is_held = ob_start( __NAMESPACE__ . '\release_output', MAX_HELD_BYTES );
}

function begin_page(): void {
	add_flags( query_flags() );
	hold_output();
}

function end_rest_response( $result ) {
	add_flags( array( 'rest' ) );
	send_headers();
	return $result;
}

add_action( 'template_redirect', __NAMESPACE__ . '\begin_page', PHP_INT_MIN );
add_filter( 'rest_pre_echo_response', __NAMESPACE__ . '\end_rest_response', PHP_INT_MAX );
