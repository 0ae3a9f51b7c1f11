<?php
/**
 * The settings screen, for a site and for a network.
 */

namespace Warmfront;

defined( 'ABSPATH' ) || exit;

function add_settings_page(): void {
	$parent = is_network_admin() ? 'settings.php' : 'options-general.php';
	add_submenu_page( $parent, 'Warmfront', 'Warmfront', settings_capability(), 'warmfront', __NAMESPACE__ . '\show_settings' );
}

function link_to_settings( array $links ): array {
	$url = is_network_admin() ? network_admin_url( 'settings.php?page=warmfront' ) : admin_url( 'options-general.php?page=warmfront' );
	return array_merge( array( '<a href="' . esc_url( $url ) . '">' . esc_html__( 'Settings', 'warmfront' ) . '</a>' ), $links );
}

function override_note( string $key ): string {
	/* translators: %s: the name of a constant. */
	return defined( constant_name( $key ) ) ? sprintf( __( 'Set by %s in wp-config.php.', 'warmfront' ), constant_name( $key ) ) : '';
}

function show_text_field( array $settings, string $key, string $label, string $help ): void {
	$note  = override_note( $key );
	$value = $note ? setting( $key ) : $settings[ $key ] ?? '';
	printf(
		'<tr><th scope="row"><label for="warmfront-%1$s">%2$s</label></th><td>'
			. '<input id="warmfront-%1$s" name="warmfront[%1$s]" type="%3$s" value="%4$s" class="regular-text code" autocomplete="%5$s" aria-describedby="warmfront-%1$s-help"%6$s>'
			. '<p id="warmfront-%1$s-help" class="description">%7$s</p></td></tr>',
		esc_attr( $key ),
		esc_html( $label ),
		'token' === $key ? 'password' : 'text',
		'token' === $key ? '' : esc_attr( $value ),
		'token' === $key ? 'new-password' : 'off',
		disabled( (bool) $note, true, false ),
		esc_html( $note ?: $help )
	);
}

function show_switch( array $settings, string $key, string $label ): void {
	$note = override_note( $key );
	printf(
		'<p><label><input type="checkbox" name="warmfront[%s]" value="1"%s%s> %s</label> <span class="description">%s</span></p>',
		esc_attr( $key ),
		checked( (bool) ( $note ? setting( $key ) : $settings[ $key ] ?? false ), true, false ),
		disabled( (bool) $note, true, false ),
		esc_html( $label ),
		esc_html( $note )
	);
}

function show_connection( array $settings ): void {
	echo '<p>' . esc_html__( "The site's Connection tab in Warmfront shows what to enter.", 'warmfront' );
	if ( is_multisite() && ! is_network_admin() ) {
		echo ' ' . esc_html__( "An empty field takes the network's value.", 'warmfront' );
	}
	echo '</p><table class="form-table" role="presentation">';
	show_text_field( $settings, 'url', __( 'Address', 'warmfront' ), __( "Where this server reaches Warmfront's dashboard.", 'warmfront' ) );
	show_text_field( $settings, 'site_id', __( 'Site ID', 'warmfront' ), '' );
	$help = empty( stored_settings()['token'] )
		? __( 'An API token with the editor role on this site.', 'warmfront' )
		: __( 'A token is saved. Leave this empty to keep it.', 'warmfront' );
	show_text_field( $settings, 'token', __( 'Token', 'warmfront' ), $help );
	echo '</table>';
}

function show_trimming( array $settings ): void {
	echo '<h2>' . esc_html__( 'Do less', 'warmfront' ) . '</h2>';
	show_switch( $settings, 'drop_emoji', __( 'Drop the emoji script', 'warmfront' ) );
	show_switch( $settings, 'slow_heartbeat', __( 'Slow the heartbeat to once in two minutes', 'warmfront' ) );
	show_switch( $settings, 'skip_plugins', __( 'Skip plugins on the paths below', 'warmfront' ) );
	echo '<p class="description">'
		. esc_html__( 'One path a line, such as /blog/*. Nothing is skipped in the admin. If a page breaks, switch this off, or add ?warmfront_rescue to its address to see it with every plugin.', 'warmfront' )
		. '</p><table class="form-table" role="presentation">';
	foreach ( skippable_plugins() as $file => $plugin ) {
		printf(
			'<tr><th scope="row"><label for="%1$s">%2$s</label></th><td><textarea id="%1$s" name="warmfront[skip_rules][%3$s]" rows="3" class="regular-text code">%4$s</textarea></td></tr>',
			esc_attr( 'warmfront-skip-' . md5( $file ) ),
			esc_html( $plugin['Name'] ),
			esc_attr( $file ),
			esc_textarea( implode( "\n", $settings['skip_rules'][ $file ] ?? array() ) )
		);
	}
	echo '</table>';
}

/** WordPress has checked the page's capability by now. */
function show_settings(): void {
	$settings = handle_form();
	echo '<div class="wrap"><h1>Warmfront</h1>';
	settings_errors( 'warmfront' );
	show_failure();
	echo '<form method="post"><input type="hidden" name="warmfront[sent]" value="1">';
	wp_nonce_field( 'warmfront-settings' );
	show_connection( $settings );
	if ( ! is_network_admin() ) {
		show_price_switch( $settings );
		show_trimming( $settings );
	}
	submit_button( __( 'Save and test', 'warmfront' ) );
	echo '</form>';
	show_last_cause();
	echo '</div>';
}

function show_last_cause(): void {
	$cause = is_network_admin() ? null : get_option( LAST_CAUSE );
	if ( $cause ) {
		/* translators: 1: a length of time, such as "5 mins", 2: the names of options. */
		$text = sprintf( __( 'Changed settings last expired the site %1$s ago: %2$s.', 'warmfront' ), human_time_diff( $cause['time'] ), implode( ', ', $cause['names'] ) );
		echo '<p class="description">' . esc_html( $text ) . '</p>';
	}
}

function show_failure(): void {
	$failure = may_clear() ? get_option( FAILURE ) : null;
	if ( $failure ) {
		/* translators: %s: the cause. */
		$text = sprintf( __( 'Visitors may see old pages: purges for Warmfront are waiting, and will be tried again. %s', 'warmfront' ), $failure['message'] );
		echo '<div class="notice notice-warning"><p>' . esc_html( $text ) . '</p></div>';
	}
}

/** The settings screen shows it itself, after its test may have ended the failure. */
function notice_failure(): void {
	if ( 'warmfront' !== ( $GLOBALS['plugin_page'] ?? '' ) ) {
		show_failure();
	}
}

add_action( 'admin_menu', __NAMESPACE__ . '\add_settings_page' );
add_action( 'network_admin_menu', __NAMESPACE__ . '\add_settings_page' );
add_action( 'admin_notices', __NAMESPACE__ . '\notice_failure' );
add_filter( ( is_multisite() ? 'network_admin_' : '' ) . 'plugin_action_links_' . plugin_basename( FILE ), __NAMESPACE__ . '\link_to_settings' );
