<?php
/**
 * Learns which options the cached pages read, and expires the site when one of those is changed on purpose.
 */

namespace Warmfront;

defined( 'ABSPATH' ) || exit;

const LEARNED     = 'warmfront_shown_options';
const LAST_CAUSE  = 'warmfront_last_setting';
const MAX_LEARNED = 3000;

/** WordPress and WooCommerce read these on every request, and write them as they go. */
const BOOKKEEPING = '/^(_site_transient_|_transient_|warmfront_|action_scheduler_|woocommerce_(admin_notice|meta_box_errors|queue_flush))'
	. '|^(cron|rewrite_rules|fresh_site|user_count|recently_edited|uninstall_plugins|sticky_posts)$|_children$/';

final class Options {
	/** @var array<string, bool> What this request read. True when it did so while it rendered, and not only while it loaded. */
	public static array $read = array();
	/** @var array<int, array<string, bool>> For each blog, what this request changed. True when that is known to be shown. */
	public static array $changed = array();
}

function note_option_read( $value, $name ) {
	Options::$read[ $name ] = Page::$is_held || ! empty( Options::$read[ $name ] );
	return $value;
}

function note_option_change( $name, bool $is_shown = false ): void {
	if ( ! preg_match( BOOKKEEPING, $name ) ) {
		Options::$changed[ get_current_blog_id() ][ $name ] = $is_shown;
	}
}

/** Read from the database and not from a cache, because other requests add to it. Null before the first page. */
function learned_json(): ?string {
	global $wpdb;
	return $wpdb->get_var( $wpdb->prepare( "SELECT option_value FROM $wpdb->options WHERE option_name = %s", LEARNED ) );
}

function learn_options(): void {
	global $wpdb;
	$is_shared = ( Page::$is_held || isset( Page::$flags['rest'] ) ) && ! Page::$is_private && ! is_user_logged_in();
	if ( ! $is_shared || ! Options::$read || ! is_connected() ) {
		return;
	}
	$read = array_diff_key( Options::$read, array_flip( preg_grep( BOOKKEEPING, array_keys( Options::$read ) ) ) );
	// The row is replaced only if it is still as it was read, so that two pages at once lose no names.
	for ( $tries = 0; $tries < 5; $tries++ ) {
		$json  = learned_json();
		$known = (array) json_decode( (string) $json, true );
		$all   = array_filter( $read ) + $known + $read;
		if ( count( $known ) >= MAX_LEARNED || $all == $known ) { // phpcs:ignore Universal.Operators.StrictComparisons -- In any order.
			return;
		}
		$query = null === $json
			? $wpdb->prepare( "INSERT IGNORE INTO $wpdb->options (option_value, option_name, autoload) VALUES (%s, %s, 'no')", wp_json_encode( $all ), LEARNED )
			: $wpdb->prepare( "UPDATE $wpdb->options SET option_value = %s WHERE option_name = %s AND option_value = %s", wp_json_encode( $all ), LEARNED, $json );
		if ( $wpdb->query( $query ) ) {
			return;
		}
	}
}

/**
 * Who is behind this request's changes. Visitors, orders and admin screens that are merely open write options too.
 *
 * @return string|null `staff`, `task` or null.
 */
function author_of_changes(): ?string {
	if ( did_action( 'woocommerce_new_order' ) || did_action( 'woocommerce_update_order' ) ) {
		return null;
	}
	// Action Scheduler's own requests carry the cookies of whoever set them off.
	if ( wp_doing_cron() || did_action( 'action_scheduler_before_process_queue' ) ) {
		return 'task';
	}
	if ( 'cli' === PHP_SAPI ) {
		return 'staff';
	}
	$is_read = in_array( $_SERVER['REQUEST_METHOD'] ?? '', array( 'GET', 'HEAD' ), true );
	$acts    = $is_read ? is_admin() && isset( $_GET['_wpnonce'] ) : ! did_action( 'wp_ajax_heartbeat' );
	return $acts && array_filter( array( 'edit_others_posts', 'manage_options', 'manage_woocommerce' ), 'current_user_can' ) ? 'staff' : null;
}

/** A task may fetch exchange rates, or merely note that it ran. So each option counts once an hour. */
function is_due( string $name ): bool {
	$key = 'warmfront_task_' . md5( $name );
	return ! get_transient( $key ) && set_transient( $key, true, HOUR_IN_SECONDS );
}

/** @param array<string, bool> $changed As in Options::$changed. */
function expire_for_options( array $changed, string $author ): void {
	$learned = (array) json_decode( (string) learned_json(), true );
	// A form of the Settings API holds settings, even if their plugin read them before this one had loaded.
	$counts_all = 'options.php' === ( $GLOBALS['pagenow'] ?? '' ) || count( $learned ) >= MAX_LEARNED;
	$causes     = array();
	foreach ( $changed as $name => $is_shown ) {
		$is_shown = $is_shown || ( 'staff' === $author ? $counts_all || isset( $learned[ $name ] ) : ! empty( $learned[ $name ] ) );
		/**
		 * Filters whether a change of this option expires the site.
		 *
		 * @param bool   $is_shown Whether cached pages were seen to read it.
		 * @param string $name     The option.
		 */
		if ( apply_filters( 'warmfront_option_is_shown', $is_shown, (string) $name ) && ( 'staff' === $author || is_due( $name ) ) ) {
			$causes[] = $name;
		}
	}
	if ( $causes ) {
		expire_site();
		update_option( LAST_CAUSE, array( 'names' => array_slice( $causes, 0, 5 ), 'time' => time() ), false );
	}
}

function judge_option_changes(): void {
	$author = Options::$changed ? author_of_changes() : null;
	foreach ( $author ? Options::$changed : array() as $blog => $changed ) {
		on_blog( $blog, fn() => is_connected() && expire_for_options( $changed, $author ) );
	}
}

if ( ! is_admin() && in_array( $_SERVER['REQUEST_METHOD'] ?? '', array( 'GET', 'HEAD' ), true ) ) {
	add_filter( 'pre_option', __NAMESPACE__ . '\note_option_read', 10, 2 );
	// Before WordPress ends the output buffers, so the names are saved before the page can be cached.
	add_action( 'shutdown', __NAMESPACE__ . '\learn_options', 0 );
}
add_action( 'added_option', __NAMESPACE__ . '\note_option_change' );
add_action( 'updated_option', __NAMESPACE__ . '\note_option_change' );
add_action( 'deleted_option', __NAMESPACE__ . '\note_option_change' );
add_action( 'shutdown', __NAMESPACE__ . '\judge_option_changes', PHP_INT_MAX - 1 );
