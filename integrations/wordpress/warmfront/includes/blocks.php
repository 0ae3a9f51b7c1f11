<?php
/**
 * Blocks that an editor has marked as fragments.
 *
 * The page renders such a block as usual, which enqueues its styles and scripts, and then puts an include in its place.
 */

namespace Warmfront;

defined( 'ABSPATH' ) || exit;

/** Seconds for which visitors share the block, or 0 for a personal one. */
const TTL_ATTRIBUTE = 'warmfrontTtl';
const BLOCK_PREFIX  = 'warmfront_block_';
/** The proxy's limits. */
const MAX_DEPTH    = 3;
const MAX_INCLUDES = 64;
/** Generated IDs that are left free after a block, for a visitor whose version of it needs more. */
const SPARE_IDS = 200;

final class Blocks {
	/** @var array<string, array> How things stood when each marked block began. */
	public static array $begun = array();
	/** @var array|null The fragment that this request is for, with its block under `block`. */
	public static ?array $serving = null;
}

/** Other filters change a block's attributes between its start and its end. */
function block_key( array $block ): string {
	return md5( serialize( array( $block['blockName'], $block['innerHTML'] ?? '', $block['innerBlocks'] ?? array() ) ) );
}

function becomes_fragment( array $block ): bool {
	// A list renders each of its items as a `core/null` with the list's own attributes.
	return is_numeric( $block['attrs'][ TTL_ATTRIBUTE ] ?? null ) && 'core/null' !== $block['blockName']
		&& may_include() && ! is_preview() && ! doing_filter( 'get_the_excerpt' )
		&& ! ( Blocks::$serving && block_key( Blocks::$serving['block'] ) === block_key( $block ) );
}

/** WordPress numbers the class names of its generated CSS. Each function takes the next number of one counter. */
function id_counters(): array {
	$counters = array( fn() => (int) wp_unique_id() );
	$prefixes = function_exists( 'wp_unique_prefixed_id' ) ? array( 'wp-elements-' ) : array();
	// Until it made them hashes, it also counted the layouts of each type of block.
	if ( $prefixes && ! function_exists( 'wp_unique_id_from_values' ) ) {
		foreach ( \WP_Block_Type_Registry::get_instance()->get_all_registered() as $name => $type ) {
			if ( ! empty( $type->supports['layout'] ) ) {
				$prefixes[] = 'wp-container-' . sanitize_title( $name ) . '-is-layout-';
			}
		}
	}
	foreach ( $prefixes as $prefix ) {
		$counters[] = fn() => (int) substr( wp_unique_prefixed_id( $prefix ), strlen( $prefix ) );
	}
	return $counters;
}

function take_ids(): array {
	return array_map( fn( $next ) => $next(), id_counters() );
}

function skip_ids_to( array $ids ): void {
	foreach ( id_counters() as $index => $next ) {
		do {
			$id = $next();
		} while ( $id < ( $ids[ $index ] ?? 0 ) );
	}
}

function begin_block( $block ) {
	if ( becomes_fragment( $block ) ) {
		Blocks::$begun[ block_key( $block ) ] = array( $block, Page::$flags, take_ids() );
	}
	return $block;
}

/** Blocks are too long for a URL, and may not be for everyone to read. One that no page has used for 90 days is dropped. */
function store_block( array $block ): string {
	global $wpdb;
	$json = (string) wp_json_encode( $block, JSON_PRESERVE_ZERO_FRACTION );
	$id   = substr( hash( 'sha256', $json ), 0, 32 );
	if ( (int) get_option( BLOCK_PREFIX . $id ) < time() - WEEK_IN_SECONDS ) {
		update_option( BLOCK_PREFIX . $id, time() . " $json", false );
		$unused = "SELECT option_name FROM $wpdb->options WHERE option_name LIKE %s AND option_value < %s LIMIT 100";
		array_map( 'delete_option', $wpdb->get_col( $wpdb->prepare( $unused, $wpdb->esc_like( BLOCK_PREFIX ) . '%', time() - 90 * DAY_IN_SECONDS ) ) );
	}
	return $id;
}

/** Post content and widgets run shortcodes after their blocks. Templates run them before. */
function runs_shortcodes_last(): bool {
	return doing_filter( 'the_content' ) || doing_filter( 'widget_block_content' ) || ! empty( Blocks::$serving['late'] );
}

/** The last filter of a block's markup is the one named after its type. */
function await_block_end( $html, $block ) {
	if ( isset( $block['attrs'][ TTL_ATTRIBUTE ] ) ) {
		add_filter( "render_block_{$block['blockName']}", __NAMESPACE__ . '\end_block', PHP_INT_MAX, 3 );
	}
	return $html;
}

/** WordPress would do this to the block later, and it can enqueue styles and scripts. */
function finish_for_assets( string $html, \WP_Block $block ): void {
	if ( function_exists( 'wp_interactivity_process_directives' ) && ! empty( $block->block_type->supports['interactivity'] ) ) {
		wp_interactivity_process_directives( $html );
	}
	if ( runs_shortcodes_last() ) {
		do_shortcode( $html );
	}
}

function end_block( $html, $block, $instance = null ) {
	if ( ! $instance instanceof \WP_Block || ! becomes_fragment( $block ) ) {
		return $html;
	}
	// Some parents, such as the navigation, render their children without announcing them.
	list( $source, $flags, $ids ) = Blocks::$begun[ block_key( $block ) ] ?? array( $block, Page::$flags, take_ids() );
	unset( Blocks::$begun[ block_key( $block ) ] );
	$fragment = array(
		'type'    => 'marked',
		'source'  => store_block( with_shortcodes_restored( $source + array_intersect_key( $block, array( 'parentLayout' => true ) ) ) ),
		// A block's own context lacks what only its children use, and the whole has no getter.
		'context' => $instance->context + ( fn() => (array) $this->available_context )->call( $instance ),
		'page'    => Blocks::$serving['page'] ?? array( wp_unslash( $_SERVER['REQUEST_URI'] ?? '/' ), $GLOBALS['wp']->query_vars ),
		'ids'     => $ids,
		'late'    => runs_shortcodes_last(),
		'depth'   => ( Blocks::$serving['depth'] ?? 0 ) + 1,
		'ttl'     => max( 0, min( (int) $block['attrs'][ TTL_ATTRIBUTE ], 30 * DAY_IN_SECONDS ) ),
		'flags'   => array(),
		'post'    => (int) get_the_ID(),
	);
	$fits     = $fragment['depth'] <= MAX_DEPTH && count( Page::$includes ) < MAX_INCLUDES;
	$include  = $fits ? include_for( $fragment ) : null;
	if ( ! $include ) {
		Page::$is_private = true;
		return $html;
	}
	finish_for_assets( (string) $html, $instance );
	skip_ids_to( array_map( fn( $id ) => $id + SPARE_IDS, take_ids() ) );
	// What the block shows is no longer part of the page.
	Page::$flags = $flags;
	// The block's parents and the content filters would change or strip an element that they do not know.
	$comment                    = '<!--warmfront ' . sign( 'place', $include ) . '-->';
	Page::$comments[ $comment ] = $include;
	return $comment;
}

/** Blocks ask for the page's address and main query: a sign-in link leads back to it, and a loop can inherit it. */
function enter_page( string $uri, array $query_vars ): void {
	$_SERVER['REQUEST_URI'] = wp_slash( $uri );
	wp_parse_str( (string) wp_parse_url( $uri, PHP_URL_QUERY ), $query );
	$_GET                      = wp_slash( $query );
	$GLOBALS['wp']->query_vars = $query_vars;
	$GLOBALS['wp']->query_posts();
	$GLOBALS['wp']->register_globals();
	add_flags( query_flags() );
}

function render_marked_block( array $fragment ): string {
	$block = json_decode( (string) strstr( (string) get_option( BLOCK_PREFIX . $fragment['source'] ), ' ' ), true );
	if ( ! $block ) {
		Page::$is_private = true;
		status_header( 404 );
		return '';
	}
	enter_page( ...$fragment['page'] );
	$block           = $fragment['late'] ? $block : with_shortcodes_run( $block );
	Blocks::$serving = $fragment + compact( 'block' );
	$give_context    = function ( $context ) use ( $fragment, &$give_context ) {
		remove_filter( 'render_block_context', $give_context, PHP_INT_MIN );
		return $fragment['context'] + $context;
	};
	add_filter( 'render_block_context', $give_context, PHP_INT_MIN );
	if ( is_singular() && have_posts() ) {
		the_post();
	}
	// With the same numbers as on the page, the CSS that the page generated applies.
	skip_ids_to( $fragment['ids'] );
	$html = convert_smilies( wptexturize( with_post( $fragment['post'], fn() => render_block( $block ) ) ) );
	return wp_filter_content_tags( $fragment['late'] ? do_shortcode( shortcode_unautop( $html ) ) : $html );
}

/** The editor's previews of dynamic blocks are refused if they have an attribute that the server does not know. */
function add_ttl_attribute( $args ) {
	$args['attributes'] = (array) ( $args['attributes'] ?? array() ) + array( TTL_ATTRIBUTE => array( 'type' => 'number' ) );
	return $args;
}

function enqueue_editor_script(): void {
	$needs = array( 'wp-block-editor', 'wp-components', 'wp-element', 'wp-hooks', 'wp-i18n' );
	wp_enqueue_script( 'warmfront-editor', plugins_url( 'assets/editor.js', FILE ), $needs, VERSION, false );
	wp_set_script_translations( 'warmfront-editor', 'warmfront', dirname( FILE ) . '/languages' );
}

add_filter( 'render_block_data', __NAMESPACE__ . '\begin_block', PHP_INT_MIN );
add_filter( 'render_block', __NAMESPACE__ . '\await_block_end', 10, 2 );
add_filter( 'register_block_type_args', __NAMESPACE__ . '\add_ttl_attribute' );
// Early, because the script must run before any block is registered.
add_action( 'enqueue_block_editor_assets', __NAMESPACE__ . '\enqueue_editor_script', 0 );
