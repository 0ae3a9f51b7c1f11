<?php
/**
 * Which WooCommerce products and lists a page shows, and what a change to a product purges.
 */

namespace Warmfront;

defined( 'ABSPATH' ) || exit;

/** Lists that are sorted by sales. They are the only ones that every order can change. */
const BEST_SELLERS = 'list:product:sales';
const TERM_LISTS   = 'list:product:terms';
/** What an order changes on a product that stays in stock. */
const COUNT_FIELDS = array( 'stock_quantity', 'total_sales' );
const PRICE_META   = array( '_price', '_regular_price', '_sale_price', '_stock_status' );

final class Products {
	/** @var int[]|null What WooCommerce last found to be related. */
	public static ?array $related = null;
	/** @var array<int, true> The products whose changes were seen before they were saved. */
	public static array $saving = array();
}

/** @param \WC_Product|int $product A product or one of its variations. */
function product_post( $product ): ?\WP_Post {
	$id   = is_object( $product ) ? $product->get_id() ?: $product->get_parent_id() : (int) $product;
	$post = $id ? get_post( $id ) : null;
	$post = $post && 'product_variation' === $post->post_type && $post->post_parent ? get_post( $post->post_parent ) : $post;
	return is_public( $post ) ? $post : null;
}

/** Blocks and the Store API show products without WordPress's loop. */
function note_product( $product ): void {
	note_post( product_post( $product ) );
}

function note_priced( $html, $product ) {
	note_product( $product );
	return $html;
}

/** @param array|string $query Its arguments or its SQL. */
function note_sales_order( $query ) {
	if ( ! is_admin() && preg_match( '/total_sales|popularity/', is_string( $query ) ? $query : (string) wp_json_encode( $query ) ) ) {
		add_flags( array( BEST_SELLERS ) );
	}
	return $query;
}

/** Shortcodes and the older grid blocks keep their results in transients, and then make no query that could be seen. */
function note_cached_list( $value, $source ) {
	add_flags( array( 'list:product' ) );
	note_sales_order( is_object( $source ) ? array( $source->get_query_args(), $source->get_attributes() ) : (array) $source );
	return $value;
}

/** Lists of categories show how many products each has, and leave out the empty ones. */
function note_category_list( \WP_Term_Query $query ): void {
	$vars = $query->query_vars;
	if ( $vars['hide_empty'] && ! $vars['object_ids'] && array_intersect( (array) $vars['taxonomy'], get_object_taxonomies( 'product' ) ) ) {
		add_flags( array( TERM_LISTS ) );
	}
}

/** Related products come from the product's own categories and tags, so the rest of the catalogue does not matter to them. */
function note_related( $ids, $product_id ) {
	foreach ( array( 'product_cat', 'product_tag' ) as $taxonomy ) {
		$terms = get_the_terms( $product_id, $taxonomy );
		add_flags( is_array( $terms ) ? array_map( __NAMESPACE__ . '\term_flag', $terms ) : array() );
	}
	Products::$related = array_map( 'intval', (array) $ids ) ?: array( -1 );
	return $ids;
}

function is_related_query( \WP_Query $query ): bool {
	$asked = array_map( 'intval', (array) $query->get( 'post__in' ) );
	return Products::$related && ! array_diff( $asked, Products::$related ) && ! array_diff( Products::$related, $asked );
}

/** WooCommerce keeps its cached lists after a new price, and tells their versions apart only by the second. */
function drop_cached_lists(): void {
	$blog = get_current_blog_id();
	static $dropped = array();
	if ( ! isset( $dropped[ $blog ] ) ) {
		$dropped[ $blog ] = true;
		add_action( 'shutdown', fn() => on_blog( $blog, fn() => set_transient( 'product_query-transient-version', microtime() ) ), PHP_INT_MAX - 1 );
	}
}

/** Lists choose and sort by price, sale, name, rating and stock, so any edit can put a product into any of them. */
function with_product_lists( $flags, \WP_Post $post ) {
	if ( 'product' !== $post->post_type ) {
		return $flags;
	}
	drop_cached_lists();
	return array_merge( (array) $flags, array( 'list:product', 'list:any' ) );
}

function on_product_changed( $product ): void {
	$post = product_post( $product );
	if ( $post ) {
		expire_post( $post );
	}
}

/** Deleted, not expired: nobody should be offered what is sold out. */
function on_stock_changed( $product ): void {
	$post = product_post( $product );
	if ( $post ) {
		delete_post_pages( $post->ID );
	}
}

function on_stock_status_changed( $product ): void {
	on_stock_changed( $product );
	on_product_changed( $product );
}

/** Products are saved without WordPress's own hooks. Only before the save is it known what changes. */
function on_product_saving( $product ): void {
	Products::$saving[ $product->get_id() ] = true;
	$post                                   = product_post( $product );
	if ( array_diff( array_keys( $product->get_changes() ), COUNT_FIELDS ) ) {
		on_product_changed( $product );
	} elseif ( $post ) {
		enqueue_flags( 'expire', array( "post:$post->ID", MANY_POSTS ) );
	}
}

/** Other plugins announce changes that they made without a save. */
function on_product_updated( $id ): void {
	if ( ! isset( Products::$saving[ (int) $id ] ) ) {
		on_product_changed( $id );
	}
}

/** Importers often write prices straight to the meta. */
function on_product_meta_changed( $meta_id, $post_id, $key ): void {
	if ( in_array( $key, PRICE_META, true ) && in_array( get_post_type( $post_id ), array( 'product', 'product_variation' ), true ) ) {
		on_product_changed( $post_id );
	}
}

/** WooCommerce counts the products of each term itself, and writes a count only when it differs. */
function on_term_count_changed( $meta_id, $term_id, $key ): void {
	if ( 0 === strpos( $key, 'product_count_' ) ) {
		enqueue_flags( 'expire', array( TERM_LISTS ) );
	}
}

function on_product_sold(): void {
	drop_cached_lists();
	enqueue_flags( 'expire', array( BEST_SELLERS ) );
}

/** The table behind the attribute filters is brought up to date later, by a task. Its action 2 is a change of stock. */
function on_filter_table_updated( $id, $action ): void {
	if ( 2 !== (int) $action || 'outofstock' === get_post_meta( $id, '_stock_status', true ) ) {
		on_product_changed( $id );
	}
}

add_action( 'woocommerce_product_read', __NAMESPACE__ . '\note_product' );
add_filter( 'woocommerce_get_price_html', __NAMESPACE__ . '\note_priced', 10, 2 );
add_filter( 'woocommerce_shortcode_products_query_results', __NAMESPACE__ . '\note_cached_list', 10, 2 );
add_filter( 'woocommerce_blocks_product_grid_is_cacheable', __NAMESPACE__ . '\note_cached_list', 10, 2 );
add_filter( 'woocommerce_related_products', __NAMESPACE__ . '\note_related', PHP_INT_MAX, 2 );
add_filter( 'posts_request', __NAMESPACE__ . '\note_sales_order', PHP_INT_MAX );
add_action( 'pre_get_terms', __NAMESPACE__ . '\note_category_list', PHP_INT_MAX );

add_filter( 'warmfront_post_flags', __NAMESPACE__ . '\with_product_lists', 0, 2 );
add_action( 'woocommerce_before_product_object_save', __NAMESPACE__ . '\on_product_saving', PHP_INT_MAX );
add_action( 'woocommerce_update_product', __NAMESPACE__ . '\on_product_updated' );
add_action( 'woocommerce_update_product_variation', __NAMESPACE__ . '\on_product_updated' );
add_action( 'updated_post_meta', __NAMESPACE__ . '\on_product_meta_changed', 10, 3 );
add_action( 'added_term_meta', __NAMESPACE__ . '\on_term_count_changed', 10, 3 );
add_action( 'updated_term_meta', __NAMESPACE__ . '\on_term_count_changed', 10, 3 );
add_action( 'woocommerce_before_delete_product_variation', __NAMESPACE__ . '\on_product_changed' );
add_action( 'woocommerce_trash_product_variation', __NAMESPACE__ . '\on_product_changed' );
add_action( 'woocommerce_run_product_attribute_lookup_update_callback', __NAMESPACE__ . '\on_filter_table_updated', 10, 2 );
add_action( 'woocommerce_updated_product_sales', __NAMESPACE__ . '\on_product_sold' );
add_action( 'woocommerce_product_set_stock', __NAMESPACE__ . '\on_stock_changed' );
add_action( 'woocommerce_variation_set_stock', __NAMESPACE__ . '\on_stock_changed' );
add_action( 'woocommerce_product_set_stock_status', __NAMESPACE__ . '\on_stock_status_changed' );
add_action( 'woocommerce_variation_set_stock_status', __NAMESPACE__ . '\on_stock_status_changed' );
