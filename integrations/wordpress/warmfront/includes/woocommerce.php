<?php
/**
 * WooCommerce's private pages and settings. Without WooCommerce none of this applies.
 */

namespace Warmfront;

defined( 'ABSPATH' ) || exit;

const SHOP_PAGE_OPTIONS = array( 'woocommerce_cart_page_id', 'woocommerce_checkout_page_id', 'woocommerce_myaccount_page_id' );
const SHOP_SHORTCODES   = array( 'woocommerce_cart', 'woocommerce_checkout', 'woocommerce_my_account', 'woocommerce_order_tracking' );
const SHOP_BLOCKS       = array( 'woocommerce/cart', 'woocommerce/checkout', 'woocommerce/classic-shortcode' );

/** These decide whether guests see the shop or the coming-soon page. */
const VISIBILITY_OPTIONS = array( 'woocommerce_coming_soon', 'woocommerce_store_pages_only' );
/** Settings that are rows of WooCommerce's own tables. Several ways of changing them fire no action. */
const SETTING_TABLES = 'woocommerce_(?:tax_rate|attribute_taxonomies|shipping_zone)\w*|wc_tax_rate_classes';

function mark_shop_page(): void {
	foreach ( array( 'is_cart', 'is_checkout', 'is_account_page' ) as $is_private ) {
		Page::$is_private = Page::$is_private || ( function_exists( $is_private ) && $is_private() );
	}
	// These hold even where a rule has skipped WooCommerce.
	$ids = array_filter( array_map( fn( $name ) => (int) get_option( $name ), SHOP_PAGE_OPTIONS ) );
	// The private link shows the shop to a visitor while guests may not see it.
	$has_link = 'yes' === get_option( 'woocommerce_coming_soon' ) && ( isset( $_GET['woo-share'] ) || isset( $_COOKIE['woo-share'] ) );
	if ( $has_link || ( $ids && is_page( $ids ) ) ) {
		Page::$is_private = true;
	}
}

/** A cart can be placed anywhere: in a second page, a template or a widget. */
function mark_shop_shortcode( $output, $tag ) {
	Page::$is_private = Page::$is_private || in_array( $tag, SHOP_SHORTCODES, true );
	return $output;
}

function mark_shop_block( $output, $block ) {
	Page::$is_private = Page::$is_private || in_array( $block['blockName'] ?? '', SHOP_BLOCKS, true );
	return $output;
}

function on_shop_option_changed( $name ): void {
	if ( in_array( $name, SHOP_PAGE_OPTIONS, true ) ) {
		delete_post_pages( (int) get_option( $name ) );
	} elseif ( in_array( $name, VISIBILITY_OPTIONS, true ) ) {
		enqueue( 'delete', whole_site() );
	}
}

/** Judged as an option is, because tax services add rates during a checkout. */
function note_table_change( $sql ) {
	if ( preg_match( '/^\s*(?:INSERT INTO|REPLACE INTO|UPDATE|DELETE [\w ]*?FROM|TRUNCATE(?: TABLE)?)\s+`?\w*?(' . SETTING_TABLES . ')/i', (string) $sql, $match ) ) {
		note_option_change( $match[1], true );
	}
	return $sql;
}

add_action( 'wp', __NAMESPACE__ . '\mark_shop_page' );
add_filter( 'do_shortcode_tag', __NAMESPACE__ . '\mark_shop_shortcode', 10, 2 );
add_filter( 'render_block', __NAMESPACE__ . '\mark_shop_block', 10, 2 );
add_action( 'added_option', __NAMESPACE__ . '\on_shop_option_changed' );
add_action( 'updated_option', __NAMESPACE__ . '\on_shop_option_changed' );
add_action( 'deleted_option', __NAMESPACE__ . '\on_shop_option_changed' );
add_filter( 'query', __NAMESPACE__ . '\note_table_change' );
// Any of its settings screens, and dragging products or categories into a new order.
add_action( 'woocommerce_update_options', __NAMESPACE__ . '\expire_site' );
add_action( 'woocommerce_after_product_ordering', __NAMESPACE__ . '\expire_site' );
add_action( 'woocommerce_after_set_term_order', __NAMESPACE__ . '\expire_site' );
