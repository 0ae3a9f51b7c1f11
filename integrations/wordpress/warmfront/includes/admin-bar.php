<?php
/**
 * The admin bar's menu. Its script asks for the state after the page has loaded, so no page waits for Warmfront.
 */

namespace Warmfront;

defined( 'ABSPATH' ) || exit;

function may_clear(): bool {
	/**
	 * Filters the capability that the menu needs.
	 *
	 * @param string $capability Editors and administrators have the default.
	 */
	return is_connected() && ! is_network_admin() && current_user_can( apply_filters( 'warmfront_capability', 'edit_others_posts' ) );
}

function add_menu( \WP_Admin_Bar $bar ): void {
	if ( ! may_clear() ) {
		return;
	}
	$add = fn( $id, $title, $href ) => $bar->add_node( array( 'parent' => 'warmfront', 'id' => "warmfront-$id" ) + compact( 'title', 'href' ) );
	$bar->add_node( array( 'id' => 'warmfront', 'title' => 'Warmfront<span id="warmfront-state" role="status"></span>', 'href' => '#' ) );
	$add( 'detail', is_admin() ? esc_html__( 'Page cache', 'warmfront' ) : esc_html__( 'Checking this page…', 'warmfront' ), false );
	if ( ! is_admin() ) {
		$add( 'page', esc_html__( 'Clear this page', 'warmfront' ), '#' );
	}
	$add( 'site', esc_html__( 'Clear the whole site', 'warmfront' ), '#' );
}

function enqueue_menu_script(): void {
	if ( ! is_admin_bar_showing() || ! may_clear() ) {
		return;
	}
	$target = is_admin() ? '' : wp_unslash( $_SERVER['REQUEST_URI'] ?? '/' );
	$config = array(
		'endpoint' => admin_url( 'admin-ajax.php', 'relative' ),
		'target'   => $target,
		// It covers the target, so an editor of one site in a network cannot name another's page.
		'nonce'    => wp_create_nonce( "warmfront $target" ),
		'failed'   => __( 'WordPress did not answer. Reload the page and try again.', 'warmfront' ),
	);
	wp_enqueue_script( 'warmfront', plugins_url( 'assets/admin-bar.js', FILE ), array( 'admin-bar' ), VERSION, true );
	wp_add_inline_script( 'warmfront', 'window.warmfrontBar = ' . wp_json_encode( $config, JSON_HEX_TAG ) . ';', 'before' );
	wp_add_inline_style( 'admin-bar', '#wpadminbar #wp-admin-bar-warmfront-detail .ab-item{height:auto;width:260px;white-space:normal;line-height:1.5;padding-block:4px}' );
}

/** @return array|\WP_Error A word for the bar and a sentence for the menu. */
function page_state( string $target ) {
	$response = api( 'POST', '/inspect', array( 'url' => $target ) );
	if ( is_wp_error( $response ) ) {
		return $response;
	}
	$words = array(
		'hit'   => __( 'cached', 'warmfront' ),
		'grace' => __( 'stale', 'warmfront' ),
		'miss'  => __( 'not cached', 'warmfront' ),
	);
	/* translators: %s: why the page is or is not cached. */
	$detail = sprintf( __( 'For a guest: %s', 'warmfront' ), $response['text'] ?? '' );
	return array( $words[ $response['outcome'] ?? '' ] ?? __( 'never cached', 'warmfront' ), $detail );
}

/** @return array|\WP_Error As page_state(). */
function clear_now( array $request, string $done ) {
	$response = api( 'POST', '/purge', $request );
	return is_wp_error( $response ) ? $response : array( __( 'cleared', 'warmfront' ), $done );
}

function answer_menu(): void {
	$target = is_string( $_POST['target'] ?? null ) ? wp_unslash( $_POST['target'] ) : '';
	check_ajax_referer( "warmfront $target", 'nonce' );
	if ( ! may_clear() ) {
		wp_die( -1, 403 );
	}
	$command = sanitize_key( $_POST['command'] ?? '' );
	if ( 'site' === $command ) {
		$result = clear_now( whole_site(), __( 'Every page of the site was cleared.', 'warmfront' ) );
	} elseif ( 'page' === $command ) {
		// A final * would name a prefix.
		$result = clear_now( array( 'urls' => array( str_replace( '*', '%2A', $target ) ) ), __( 'This page was cleared.', 'warmfront' ) );
	} else {
		$result = page_state( $target );
	}
	wp_send_json( is_wp_error( $result ) ? array( __( 'error', 'warmfront' ), $result->get_error_message() ) : $result );
}

add_action( 'admin_bar_menu', __NAMESPACE__ . '\add_menu', 100 );
add_action( 'wp_enqueue_scripts', __NAMESPACE__ . '\enqueue_menu_script' );
add_action( 'admin_enqueue_scripts', __NAMESPACE__ . '\enqueue_menu_script' );
add_action( 'wp_ajax_warmfront', __NAMESPACE__ . '\answer_menu' );
