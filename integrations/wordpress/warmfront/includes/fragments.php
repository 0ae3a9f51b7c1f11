<?php
/**
 * Parts of a page that Warmfront fetches on their own, through Edge Side Includes.
 */

namespace Warmfront;

defined( 'ABSPATH' ) || exit;

/** A path, because a query that Warmfront does not know is never cached. */
const FRAGMENT_PATH      = 'warmfront-fragment';
const MAX_FRAGMENT_BYTES = 2000;

function sign( string $purpose, string $text ): string {
	return hash_hmac( 'sha256', "$purpose " . get_current_blog_id() . " $text", wp_salt() );
}

function render_fragment( array $fragment ): string {
	if ( 'block' === $fragment['type'] ) {
		return do_blocks( $fragment['source'] );
	}
	if ( 'shortcode' === $fragment['type'] ) {
		return do_shortcode( $fragment['source'] );
	}
	if ( 'marked' === $fragment['type'] ) {
		return render_marked_block( $fragment );
	}
	ob_start();
	get_template_part( $fragment['source'], $fragment['name'], $fragment['args'] );
	return ob_get_clean();
}

function may_show_post( int $id ): bool {
	return ! $id || ( is_public( get_post( $id ) ) && '' === get_post( $id )->post_password );
}

/** Nothing when a URL cannot carry the fragment unchanged. */
function fragment_path( array $fragment ): ?string {
	$json = (string) wp_json_encode( $fragment, JSON_UNESCAPED_SLASHES | JSON_UNESCAPED_UNICODE | JSON_PRESERVE_ZERO_FRACTION );
	if ( strlen( $json ) > MAX_FRAGMENT_BYTES || json_decode( $json, true ) !== $fragment ) {
		return null;
	}
	$payload = rtrim( strtr( base64_encode( $json ), '+/', '-_' ), '=' );
	// Web servers look a path up on disk first, where a name has at most 255 bytes.
	$parts = array_merge( array( FRAGMENT_PATH, sign( 'fragment', $payload ) ), str_split( $payload, 200 ) );
	$front = $GLOBALS['wp_rewrite']->using_mod_rewrite_permalinks() ? '' : 'index.php/';
	return home_url( $front . implode( '/', $parts ) . '/', 'relative' );
}

/** Whether Warmfront will fill in the includes of this response. */
function may_include(): bool {
	return false !== strpos( $_SERVER['HTTP_SURROGATE_CAPABILITY'] ?? '', 'ESI/1.0' ) && Page::$is_held && ! is_feed() && ! is_customize_preview();
}

/** Nothing when the fragment cannot be requested on its own. */
function include_for( array $fragment ): ?string {
	$path = may_show_post( $fragment['post'] ) ? fragment_path( $fragment ) : null;
	if ( ! $path ) {
		return null;
	}
	Page::$includes[] = '<esi:include src="' . esc_attr( $path ) . '" onerror="continue"/>';
	return end( Page::$includes );
}

/** The include for a fragment where Warmfront will fill it in, and otherwise the fragment itself. */
function fragment( array $fragment, array $options ): string {
	$fragment += array(
		'ttl'   => max( 0, (int) ( $options['ttl'] ?? 0 ) ),
		'flags' => array_values( (array) ( $options['flags'] ?? array() ) ),
		'post'  => (int) ( $options['post'] ?? ( in_the_loop() ? get_the_ID() : 0 ) ),
	);
	if ( may_include() ) {
		$include = include_for( $fragment );
		if ( $include ) {
			return $include;
		}
		// The page would outlive the part, or share a personal one.
		Page::$is_private = true;
	}
	add_flags( $fragment['flags'] );
	return with_post( $fragment['post'], fn() => render_fragment( $fragment ) );
}

function with_post( int $id, callable $render ): string {
	$outer = $GLOBALS['post'] ?? null;
	if ( ! $id || ( $outer && $outer->ID === $id ) ) {
		return $render();
	}
	$GLOBALS['post'] = get_post( $id );
	setup_postdata( $GLOBALS['post'] );
	$output          = $render();
	$GLOBALS['post'] = $outer;
	if ( $outer ) {
		setup_postdata( $outer );
	}
	return $output;
}

/** Answers a fragment's own request. Only what a page of this site has signed is rendered. */
function serve_fragment(): void {
	if ( ! preg_match( '~^[^?]*/' . FRAGMENT_PATH . '/([0-9a-f]{64})/([\w/-]+)(\?|$)~', $_SERVER['REQUEST_URI'] ?? '', $match ) ) {
		return;
	}
	$payload  = str_replace( '/', '', $match[2] );
	$fragment = hash_equals( sign( 'fragment', $payload ), $match[1] ) ? json_decode( base64_decode( strtr( $payload, '-_', '+/' ) ), true ) : null;
	if ( ! $fragment || ! may_show_post( $fragment['post'] ) ) {
		wp_die( esc_html__( 'There is no such fragment.', 'warmfront' ), '', 404 );
	}
	header( 'Content-Type: text/html; charset=' . get_option( 'blog_charset' ) );
	header( 'X-Robots-Tag: noindex' );
	if ( $fragment['ttl'] > 0 ) {
		// Everyone gets this copy, whoever asked first.
		wp_set_current_user( 0 );
		header( "Cache-Control: public, max-age=0, s-maxage={$fragment['ttl']}" );
	} else {
		Page::$is_private = true;
	}
	add_flags( $fragment['flags'] );
	hold_output();
	echo with_post( $fragment['post'], fn() => render_fragment( $fragment ) ); // phpcs:ignore WordPress.Security.EscapeOutput -- The site's own markup.
	exit;
}

add_action( 'parse_request', __NAMESPACE__ . '\serve_fragment', PHP_INT_MIN );
