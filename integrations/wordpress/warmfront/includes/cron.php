<?php
/**
 * Warmfront runs WP-Cron on a site that no visitor reaches, and watches for changes where nothing else purges.
 */

namespace Warmfront;

defined( 'ABSPATH' ) || exit;

const SALES_HOOK = 'warmfront_run_sales';

/** Tells Warmfront to leave the purging to this plugin. */
function announce_purging(): void {
	if ( is_connected() && ! headers_sent() ) {
		header( 'X-Warmfront-Purges: plugin' );
	}
}

function announce_for_writes(): void {
	if ( is_admin() || 'GET' !== ( $_SERVER['REQUEST_METHOD'] ?? 'GET' ) ) {
		announce_purging();
	}
}

function announce_for_rest( $served ) {
	announce_purging();
	return $served;
}

/** A sale's price changes when Action Scheduler runs, and WP-Cron starts that only once a minute. */
function hasten_sales(): void {
	if ( ! wp_doing_cron() || ! function_exists( 'as_get_scheduled_actions' ) || wp_next_scheduled( SALES_HOOK ) ) {
		return;
	}
	$due = array(
		'group'        => 'woocommerce-sales',
		'status'       => 'pending',
		'date'         => time(),
		'date_compare' => '<=',
		'per_page'     => 1,
	);
	if ( as_get_scheduled_actions( $due, 'ids' ) ) {
		wp_schedule_single_event( time() - 1, SALES_HOOK );
	}
}

function run_sales(): void {
	do_action( 'action_scheduler_run_queue', 'Warmfront' );
}

add_action( 'init', __NAMESPACE__ . '\announce_for_writes', PHP_INT_MIN );
add_filter( 'rest_pre_serve_request', __NAMESPACE__ . '\announce_for_rest' );
add_action( 'wp_loaded', __NAMESPACE__ . '\hasten_sales' );
add_action( SALES_HOOK, __NAMESPACE__ . '\run_sales' );
