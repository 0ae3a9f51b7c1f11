<?php
/**
 * Purges are gathered during a request, saved, and sent once the editor has had the response.
 */

namespace Warmfront;

defined( 'ABSPATH' ) || exit;

const ROW_PREFIX   = 'warmfront_purge_';
const FAILURE      = 'warmfront_failure';
const RETRY_HOOK   = 'warmfront_retry';
const MAX_LIST     = 1000;
const ROWS_AT_ONCE = 200;

final class Queue {
	/** @var array<int, array> For each blog, by mode and then by field of the purge request, a set of values. */
	public static array $gathered = array();
}

/**
 * @param string $mode    `expire` or `delete`.
 * @param array  $request Lists under `flags`, `urls` and `prefixes`, or true under `all` and `static`.
 */
function enqueue( string $mode, array $request ): void {
	if ( ! is_connected() ) {
		return;
	}
	foreach ( $request as $field => $values ) {
		foreach ( (array) $values as $value ) {
			Queue::$gathered[ get_current_blog_id() ][ $mode ][ $field ][ $value ] = true;
		}
	}
}

function enqueue_flags( string $mode, array $flags ): void {
	enqueue( $mode, array( 'flags' => qualify( $flags ) ) );
}

/** The purge of this site's pages. In a network it must spare the others on the same host name. */
function whole_site(): array {
	return is_multisite() ? array( 'flags' => qualify( array( 'site' ) ) ) : array( 'all' => true );
}

/** Splits the sets of one mode into requests that the API accepts. */
function requests_of( array $sets ): array {
	$requests = array();
	foreach ( $sets as $field => $set ) {
		foreach ( array_chunk( array_map( 'strval', array_keys( $set ) ), MAX_LIST ) as $index => $values ) {
			$requests[ $index ][ $field ] = in_array( $field, array( 'all', 'static' ), true ) ? true : $values;
		}
	}
	return $requests;
}

function send_batch( array $batch, int $timeout ): ?\WP_Error {
	foreach ( array( 'delete', 'expire' ) as $mode ) {
		foreach ( requests_of( $batch[ $mode ] ?? array() ) as $request ) {
			$response = api( 'POST', '/purge', $request + compact( 'mode' ), $timeout );
			// A request that can never be accepted must neither block the queue nor be lost.
			if ( is_wp_error( $response ) && in_array( $response->get_error_data()['status'], array( 400, 413 ), true ) ) {
				$response = api( 'POST', '/purge', whole_site() + compact( 'mode' ), $timeout );
			}
			if ( is_wp_error( $response ) ) {
				return $response;
			}
		}
	}
	return null;
}

/** Each request saves a row of its own, so two at once cannot overwrite each other's purges. */
function waiting_rows(): array {
	global $wpdb;
	return $wpdb->get_results(
		$wpdb->prepare(
			"SELECT option_name, option_value FROM $wpdb->options WHERE option_name LIKE %s ORDER BY option_id LIMIT %d",
			$wpdb->esc_like( ROW_PREFIX ) . '%',
			ROWS_AT_ONCE
		),
		OBJECT_K
	);
}

/** After 1, 2, 4 and 8 minutes, and then every 15. */
function schedule_retry( int $failures ): void {
	if ( ! wp_next_scheduled( RETRY_HOOK ) ) {
		wp_schedule_single_event( time() + (int) min( 2 ** $failures, 15 ) * MINUTE_IN_SECONDS, RETRY_HOOK );
	}
}

/** Sends all that waits for the current site. A row is deleted only once Warmfront has confirmed it. */
function send_waiting( int $timeout = 10 ): void {
	$failures = get_option( FAILURE, array() )['count'] ?? 0;
	do {
		$rows = waiting_rows();
		if ( ! $rows ) {
			break;
		}
		// First, in case this process does not live to see the answer.
		schedule_retry( $failures );
		$batches = array_map( 'maybe_unserialize', array_column( $rows, 'option_value' ) );
		$error   = send_batch( array_replace_recursive( array(), ...array_filter( $batches, 'is_array' ) ), $timeout );
		if ( $error ) {
			update_option( FAILURE, array( 'count' => $failures + 1, 'message' => $error->get_error_message() ), false );
			return;
		}
		array_map( 'delete_option', array_keys( $rows ) );
	} while ( count( $rows ) === ROWS_AT_ONCE );
	delete_option( FAILURE );
}

/** Lets the browser go, where the server can. Returns whether nobody waits for this process any more. */
function finish_request(): bool {
	if ( function_exists( 'session_status' ) && PHP_SESSION_ACTIVE === session_status() ) {
		session_write_close();
	}
	foreach ( array( 'fastcgi_finish_request', 'litespeed_finish_request' ) as $finish ) {
		if ( function_exists( $finish ) ) {
			$finish();
			return true;
		}
	}
	return 'cli' === PHP_SAPI || wp_doing_cron();
}

function flush_queue(): void {
	$gathered        = Queue::$gathered;
	Queue::$gathered = array();
	if ( ! $gathered ) {
		return;
	}
	foreach ( array_filter( $gathered ) as $blog => $batch ) {
		on_blog( $blog, fn() => add_option( ROW_PREFIX . bin2hex( random_bytes( 8 ) ), $batch, '', false ) );
	}
	ignore_user_abort( true );
	$timeout = finish_request() ? 10 : 1;
	foreach ( array_keys( $gathered ) as $blog ) {
		on_blog( $blog, fn() => send_waiting( $timeout ) );
	}
}

/** Where WP-Cron does not run, a visit to the admin makes the retry that is overdue. */
function retry_if_overdue(): void {
	$due = wp_next_scheduled( RETRY_HOOK );
	if ( $due && $due <= time() ) {
		wp_unschedule_event( $due, RETRY_HOOK );
		Queue::$gathered += array( get_current_blog_id() => array() );
	}
}

add_action( 'shutdown', __NAMESPACE__ . '\flush_queue', PHP_INT_MAX );
add_action( 'admin_init', __NAMESPACE__ . '\retry_if_overdue' );
add_action( RETRY_HOOK, __NAMESPACE__ . '\send_waiting', 10, 0 );
