<?php
/**
 * Templates run their shortcodes before their blocks, so a marked block arrives with one visitor's output in it.
 * That output is recognised and turned back into the shortcode, which the fragment then runs for its own visitor.
 */

namespace Warmfront;

defined( 'ABSPATH' ) || exit;

final class Shortcodes {
	/** @var string The text of the marked blocks in the templates so far. */
	public static string $marked = '';
	/** @var array<string, string> Each shortcode from those, by its output. */
	public static array $sources = array();
}

function note_marked_text( array $blocks, bool $is_marked = false ): void {
	foreach ( $blocks as $block ) {
		$within              = $is_marked || isset( $block['attrs'][ TTL_ATTRIBUTE ] );
		Shortcodes::$marked .= $within ? $block['innerHTML'] : '';
		note_marked_text( $block['innerBlocks'], $within );
	}
}

function note_template( $markup ): void {
	if ( is_string( $markup ) && false !== strpos( $markup, TTL_ATTRIBUTE ) && may_include() ) {
		note_marked_text( parse_blocks( $markup ) );
	}
}

function note_page_template( $file ) {
	note_template( $GLOBALS['_wp_current_template_content'] ?? null );
	return $file;
}

function note_template_part( $id, $attributes, $origin, $markup ): void {
	note_template( $markup );
}

function delimit_shortcode( $output, $tag, $attributes, $match ) {
	if ( ! is_scalar( $output ?? '' ) || false === strpos( Shortcodes::$marked, $match[0] ) ) {
		return $output;
	}
	$number                         = count( Shortcodes::$sources );
	$output                         = "<!--shortcode $number-->$output<!--/shortcode-->";
	Shortcodes::$sources[ $output ] = $match[0];
	return $output;
}

function with_text_changed( array $block, callable $change ): array {
	$block['innerHTML']    = $change( $block['innerHTML'] ?? '' );
	$block['innerContent'] = array_map( fn( $text ) => is_string( $text ) ? $change( $text ) : $text, $block['innerContent'] ?? array() );
	$block['innerBlocks']  = array_map( fn( $inner ) => with_text_changed( $inner, $change ), $block['innerBlocks'] ?? array() );
	return $block;
}

function with_shortcodes_restored( array $block ): array {
	return with_text_changed( $block, fn( $text ) => strtr( $text, Shortcodes::$sources ) );
}

/** A block holds its text twice, and each shortcode must run once. */
function with_shortcodes_run( array $block ): array {
	note_marked_text( $block['innerBlocks'] );
	$done = array();
	return with_text_changed(
		$block,
		function ( $text ) use ( &$done ) {
			return $done[ $text ] ??= do_shortcode( shortcode_unautop( $text ) );
		}
	);
}

add_filter( 'template_include', __NAMESPACE__ . '\note_page_template', PHP_INT_MAX );
add_action( 'render_block_core_template_part_post', __NAMESPACE__ . '\note_template_part', 10, 4 );
add_action( 'render_block_core_template_part_file', __NAMESPACE__ . '\note_template_part', 10, 4 );
add_filter( 'do_shortcode_tag', __NAMESPACE__ . '\delimit_shortcode', PHP_INT_MAX, 4 );
